import type { Batch, Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { NewFields } from '../new-fields.js';
import { DeclaredMissing } from '../values/missing.js';
import type { Findings } from './builder.js';
import { MOST_VALUES, StructBuilder, widthOf } from './nested.js';

export class BatchBuilder {
  readonly root: StructBuilder;
  readonly findings: Findings = { warnings: new Set(), repeats: new Map() };
  length = 0;
  private capacity = 0;
  private readonly width: number;
  private readonly nested = { values: 0, beforeRow: 0 };

  constructor(
    private readonly fields: Field[],
    reading: ReadingOptions,
    cells: boolean,
    newFields = new NewFields(),
  ) {
    const type = { kind: 'struct' as const, fields };
    const missing = new DeclaredMissing(reading.missing);
    const { findings, nested } = this;
    this.root = new StructBuilder({ type, path: '', cells, reading, missing, newFields, findings, nested }, fields);
    this.width = widthOf(type);
  }

  /** The number of values, nulls included, that would take room if every column were used. */
  get size(): number {
    return this.length * this.width + this.nested.values;
  }

  /** Makes room for about so many rows in all, which saves growing step by step. */
  expect(rows: number): void {
    const capacity = Math.ceil(Math.min(rows, MOST_VALUES / this.width));
    if (capacity > this.capacity) this.root.grow((this.capacity = capacity));
  }

  /** Adds a row of nulls, and returns its position. */
  addRow(): number {
    if (this.length === this.capacity) this.root.grow((this.capacity = Math.max(8, 2 * this.capacity)));
    this.nested.beforeRow = this.nested.values;
    return this.length++;
  }

  /** Adds rows of nulls that will hold no list or map, and returns the position of the first. */
  addRows(count: number): number {
    if (this.length + count > this.capacity)
      this.root.grow((this.capacity = Math.max(this.length + count, 2 * this.capacity)));
    return (this.length += count) - count;
  }

  truncate(length: number): void {
    this.root.clear(length, this.length);
    this.length = length;
  }

  finish(): Batch {
    const { fields, length } = this;
    return { fields, columns: this.root.finishMembers(length), length };
  }
}
