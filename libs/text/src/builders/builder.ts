import { absentColumn, typeName, type Column, type ColumnType, type NumberArray } from '#columns';
import type { ReadingOptions } from '#dataset';
import type { CellKind } from '#kernels';
import { quote, release } from '#runtime';
import { RowFault } from '../faults.js';
import type { JsonScanner } from '../json/scanner.js';
import type { NewFields } from '../new-fields.js';
import { isErrorCell, type DeclaredMissing } from '../values/missing.js';

/** What reading the values of a batch brought to light. */
export interface Findings {
  warnings: Set<string>;
  /** By path and row, the times that the clocks showed twice: the seconds from the earlier, which is stored, to the later. */
  repeats: Map<string, Map<number, number>>;
}

export interface Target {
  type: ColumnType;
  /** The names that lead to the column, joined by dots. */
  path: string;
  /** The values are CSV cells, where NaN means null and the decimal mark may be a comma. */
  cells: boolean;
  reading: ReadingOptions;
  missing: DeclaredMissing;
  newFields: NewFields;
  findings: Findings;
  /** How many values the batch's lists and maps hold, now and before the current row. */
  nested: { values: number; beforeRow: number };
}

/** Fills a column from text. A row stays null unless it is given a value, so an absent key costs nothing. */
export abstract class ColumnBuilder {
  protected valid = new Uint8Array(0);

  constructor(protected readonly target: Target) {}

  /** Reads the value that the scanner is at, which is not null. */
  abstract readJson(json: JsonScanner, row: number): void;

  /** Reads a CSV cell or the inside of a JSON string. */
  abstract readText(bytes: Buffer, start: number, end: number, row: number): void;

  protected abstract toColumn(length: number): Column;

  finish(length: number): Column {
    const isAbsent = length > 0 && !this.valid.subarray(0, length).includes(1);
    return isAbsent ? absentColumn(this.target.type, length) : this.toColumn(length);
  }

  grow(capacity: number): void {
    this.valid = grown(this.valid, capacity);
  }

  has(row: number): boolean {
    return this.valid[row] === 1;
  }

  /** Forgets the last rows. */
  clear(start: number, end: number): void {
    this.valid.fill(0, start, end);
  }

  protected base(length: number): Pick<Column, 'type' | 'length' | 'valid'> {
    const valid = this.valid.subarray(0, length);
    return { type: this.target.type, length, valid: valid.includes(0) ? valid.slice() : null };
  }

  protected mismatch(text: string, cause = `is not of the type ${typeName(this.target.type)}`): RowFault {
    const advice = isErrorCell(text) ? `; it is a spreadsheet's error, which the option "missing" can make null` : '';
    return new RowFault(`${quote(text)} ${cause}${advice}`, this.target.path);
  }
}

/** A builder that keeps its values in one typed array, with `width` elements for each row. */
export abstract class ArrayBuilder extends ColumnBuilder {
  protected abstract values: NumberArray;
  protected readonly width: number = 1;

  override grow(capacity: number): void {
    super.grow(capacity);
    this.values = grown(this.values, capacity * this.width);
  }

  /** The column is a copy, so the builder's own memory is freed. */
  override finish(length: number): Column {
    const column = super.finish(length);
    release([this.values, this.valid]);
    return column;
  }

  /** What a SIMD scanner may do with this column's cells. */
  get cellKind(): CellKind {
    return 'other';
  }

  /** Stores what a scanner has parsed, from this row on. */
  setRows(first: number, { values, valid }: { values: Uint8Array; valid: Uint8Array }): void {
    new Uint8Array(this.values.buffer).set(values, first * this.width * this.values.BYTES_PER_ELEMENT);
    this.valid.set(valid, first);
  }

  /** Gives each row the value of another, with both counted from `first`. The width must be 1. */
  repeatRows(first: number, sources: Int32Array): void {
    const [values, valid] = [this.values.subarray(first), this.valid.subarray(first)];
    for (let row = 0; row < sources.length; row++) {
      values[row] = values[sources[row]];
      valid[row] = valid[sources[row]];
    }
  }
}

export function grown<Values extends NumberArray>(values: Values, length: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(length);
  larger.set(values);
  return larger;
}
