import {
  columnAt,
  columnOf,
  compareEntries,
  compareNumbers,
  compareScalars,
  valueAt,
  wordsOf,
  type Batch,
  type Column,
  type Dictionary,
  type NumberArray,
  type Scalar,
  type Zone,
} from '#columns';
import { SEQ, type ScalarColumn, type Schema } from '#dataset';
import { compareWords } from '#filter';

/** A row's values in the sort columns, and then its `_seq`. A prefix sorts before every key that begins with it. */
export type SortKey = readonly (Scalar | null)[];

/** An order of rows. Nulls come last in either direction, so that the newest rows lead a descending one. */
export interface KeyOrder {
  keyColumns: readonly ScalarColumn[];
  descending: boolean;
}

export const SEQ_COLUMN: ScalarColumn = { path: [SEQ.name], type: { kind: 'long' } };

export const keyColumnsOf = ({ sortBy }: Schema): ScalarColumn[] => [...sortBy, SEQ_COLUMN];

export function compareKeys(a: SortKey, b: SortKey, { descending }: KeyOrder): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const order = compareScalars(a[at], b[at]);
    if (order !== 0) return descending && a[at] !== null && b[at] !== null ? -order : order;
  }
  return a.length - b.length;
}

/** No row of the zone sorts before this. */
export function lowerBound(zone: Zone, { keyColumns, descending }: KeyOrder): SortKey {
  const bound: (Scalar | null)[] = [];
  for (const { path } of keyColumns) {
    const { min, max, nulls } = zone.stats(path);
    const first = descending ? max : min;
    if (first === undefined && nulls !== zone.rows) break;
    bound.push(first ?? null);
  }
  return bound;
}

/** No row of the zone sorts after this. Null sorts last, so it also serves where the bound is unknown. */
export const upperBound = (zone: Zone, { keyColumns, descending }: KeyOrder): SortKey =>
  keyColumns.map(({ path }) => {
    const { min, max, nulls } = zone.stats(path);
    return nulls === 0 ? ((descending ? min : max) ?? null) : null;
  });

/** The zones in sort order, if their statistics show that all rows of each come before those of the next. */
export function inSequence<Part extends Zone>(zones: readonly Part[], schema: Schema): Part[] | undefined {
  const order = { keyColumns: keyColumnsOf(schema), descending: false };
  const bounded = zones
    .map((zone) => ({ zone, lower: lowerBound(zone, order), upper: upperBound(zone, order) }))
    .sort((a, b) => compareKeys(a.lower, b.lower, order));
  const overlaps = bounded.some(({ lower }, at) => at > 0 && compareKeys(bounded[at - 1].upper, lower, order) >= 0);
  return overlaps ? undefined : bounded.map(({ zone }) => zone);
}

/** A key column in one shape for all types, which keeps the merge's comparison free of dynamic dispatch. */
interface KeyColumn {
  valid: Uint8Array | null;
  /** The 32-bit words in a value of a long or a decimal, and 0 for the other types. */
  width: number;
  /** Those words, or the codes of text. */
  words: Int32Array | null;
  dictionary: Dictionary | null;
  numbers: NumberArray | null;
}

/** The sort keys of some rows. Unlike `rowOrder`, which suits two fixed batches, any two of these can be compared. */
export class Keys {
  private readonly parts: KeyColumn[];
  private readonly sign: number;
  /** The columns, if they are two of longs with no null, in rising order. */
  readonly longPair?: readonly Column[];

  constructor(
    private readonly columns: readonly Column[],
    descending: boolean,
  ) {
    this.parts = columns.map(partOf);
    this.sign = descending ? -1 : 1;
    if (!descending && columns.length === 2 && columns.every(({ layout, valid }) => layout === 'longs' && !valid))
      this.longPair = columns;
  }

  static of(batch: Batch, { keyColumns, descending }: KeyOrder): Keys {
    return new Keys(
      keyColumns.map(({ path }) => columnAt(batch, path)),
      descending,
    );
  }

  static single(key: SortKey, { keyColumns, descending }: KeyOrder): Keys {
    return new Keys(
      key.map((value, at) => columnOf(keyColumns[at].type, [value])),
      descending,
    );
  }

  get hasNull(): boolean {
    return this.columns.some(({ valid }) => valid?.includes(0));
  }

  at(row: number): SortKey {
    return this.columns.map((column) => valueAt(column, row) as Scalar | null);
  }

  /** Compares only the columns that `other` has, which may be fewer. */
  compare(row: number, other: Keys, otherRow: number): number {
    for (let at = 0; at < other.parts.length; at++) {
      const order = compareParts(this.parts[at], row, other.parts[at], otherRow, this.sign);
      if (order !== 0) return order;
    }
    return 0;
  }
}

function partOf(column: Column): KeyColumn {
  const part: KeyColumn = { valid: column.valid, width: 0, words: null, dictionary: null, numbers: null };
  if (column.layout === 'numbers') part.numbers = column.values;
  if (column.layout === 'text') [part.words, part.dictionary] = [column.codes, column.dictionary];
  if (column.layout === 'longs') [part.words, part.width] = [wordsOf(column.values), 2];
  if (column.layout === 'decimals') [part.words, part.width] = [wordsOf(column.values), 4];
  return part;
}

function compareParts(a: KeyColumn, rowA: number, b: KeyColumn, rowB: number, sign: number): number {
  const hasA = a.valid === null ? 1 : a.valid[rowA];
  const hasB = b.valid === null ? 1 : b.valid[rowB];
  if ((hasA & hasB) === 0) return hasB - hasA;
  if (a.width > 0) return sign * compareWords(a.words!, rowA, b.words!, rowB, a.width);
  if (a.dictionary) return sign * compareEntries(a.dictionary, a.words![rowA], b.dictionary!, b.words![rowB]);
  return sign * compareNumbers(a.numbers![rowA], b.numbers![rowB]);
}
