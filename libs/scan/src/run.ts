import {
  concatBatches,
  heldBytes,
  project,
  rowRange,
  sortRows,
  takeBatch,
  type Batch,
  type Field,
  type Rows,
} from '#columns';
import type { ScalarColumn } from '#dataset';
import { ALWAYS } from '#filter';
import { firstWhere } from '#runtime';
import { samePath } from '#table';
import type { Group } from './cache.js';
import { matchingRowsFrom } from './match.js';
import type { Candidate, Reader } from './scan.js';
import { Keys, type SortKey } from './sort-key.js';

/** What a merge wants of each row group. */
export interface Wanted {
  keyColumns: readonly ScalarColumn[];
  /** The columns to hold while the group is being merged, the keys among them. */
  fields: readonly Field[];
  /** No more rows than this will be taken in all. */
  rows: number;
}

/** Some rows of a batch, in the order wanted. */
export interface Place {
  batch: Batch;
  rows: Rows;
}

/** `take` alone would go on sharing the dictionaries. */
const copied = ({ batch, rows }: Place): Place => ({
  batch: concatBatches([takeBatch(batch, rows)]),
  rows: rowRange(0, rows.length),
});

/** The matching rows of a row group in sort order, and how many of them the merge has taken. */
export class Run {
  readonly keys: Keys;
  readonly bytes: number;
  /** The mean size of a whole row of its group, before compression. */
  readonly rowBytes: number;
  at = 0;
  /** The run's place in the selection that last took from it. */
  slot = -1;

  constructor(
    readonly source: Candidate<Group>,
    private readonly wanted: Wanted,
    private readonly batch: Batch,
    /** The rows' numbers in the batch. */
    readonly rows: Rows,
    /** Their numbers in the row group, which differ once the run has been cut. */
    private readonly origin = rows,
    /** The key of the first row that was cut off. */
    readonly rest?: SortKey,
  ) {
    this.keys = Keys.of(batch, wanted.keyColumns);
    this.bytes = heldBytes(batch) + rows.byteLength;
    const { zone } = source.part;
    this.rowBytes = zone.chunks.reduce((sum, chunk) => sum + chunk.uncompressedSize, 0) / zone.rows;
  }

  /** Gives nothing when no row after `after` matches, and then reads only the columns that showed it. */
  static async open(
    reader: Reader,
    source: Candidate<Group>,
    wanted: Wanted,
    after?: SortKey,
  ): Promise<Run | undefined> {
    const { part: group, filter } = source;
    const { keyColumns } = wanted;
    const tested = reader.fieldsWith(filter === ALWAYS ? wanted.fields : reader.testedBy(filter), keyColumns);
    const batch = await reader.columns(group, tested);
    const keys = Keys.of(batch, keyColumns);
    const last = after && Keys.single(after, keyColumns);
    const isNew = (row: number): boolean => !last || keys.compare(row, last, 0) > 0;

    const { sortBy } = group.file.layout;
    const inOrder =
      sortBy.length === keyColumns.length - 1 && sortBy.every((path, at) => samePath(path, keyColumns[at].path));
    const rows = inOrder
      ? matchingRowsFrom(group.file, batch, filter, firstWhere(batch.length, isNew), wanted.rows)
      : sortRows(matchingRowsFrom(group.file, batch, filter).filter(isNew), (a, b) => keys.compare(a, keys, b));
    if (rows.length === 0) return undefined;

    const missing = wanted.fields.filter((field) => !tested.some(({ name }) => name === field.name));
    const { columns } = await reader.columns(group, missing);
    const all = { fields: [...tested, ...missing], columns: [...batch.columns, ...columns], length: batch.length };
    return new Run(source, wanted, project(all, wanted.fields), rows);
  }

  keyAt(at: number): SortKey {
    return this.keys.at(this.rows[at]);
  }

  /** Some of the rows, with the columns that the run holds. */
  held(start: number, end: number): Place {
    return { batch: this.batch, rows: this.rows.subarray(start, end) };
  }

  /** Some of the rows, with any columns. */
  fetch(reader: Reader, fields: readonly Field[], start: number, end: number): Place | Promise<Place> {
    const { part } = this.source;
    const rows = this.origin.subarray(start, end);
    const batch = reader.cache.heldColumns(part, fields);
    // Without the copy, a page would keep whole columns of all its row groups alive, however small the cache is.
    return batch ? { batch, rows } : reader.columns(part, fields).then((read) => copied({ batch: read, rows }));
  }

  /** A run with only as many of the next rows as fit in about this many bytes, and no tie to this one's memory. */
  cut(bytes: number): Run {
    const fitting = Math.ceil((this.batch.length * bytes) / this.bytes);
    const end = Math.min(this.rows.length, this.at + fitting);
    const { batch, rows } = copied(this.held(this.at, end));
    const rest = end < this.rows.length ? this.keyAt(end) : this.rest;
    return new Run(this.source, this.wanted, batch, rows, this.origin.slice(this.at, end), rest);
  }
}
