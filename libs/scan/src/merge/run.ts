import {
  concatBatches,
  heldBytes,
  pick,
  rowRange,
  takeBatch,
  type Batch,
  type Field,
  type LongColumn,
  type Rows,
} from '#columns';
import type { KeyList } from '#kernels';
import { countIn, readMatches, type BatchRows, type Order } from '../match.js';
import type { Candidate } from '../plan.js';
import type { Reader } from '../reader.js';
import type { Segment } from '../segment.js';
import { Keys, type SortKey } from '../sort-key.js';

/** What a merge wants of each segment. */
export interface Wanted extends Omit<Order, 'after'> {
  reader: Reader;
  /** The columns to hold while the segment is being merged, the keys among them. */
  fields: readonly Field[];
  /** The columns that will be fetched for the rows that the merge gives. */
  fetched?: readonly Field[];
}

/** A copy that shares no memory with its source. `takeBatch` alone would share the dictionaries. */
const copied = ({ batch, rows }: BatchRows): BatchRows => ({
  batch: concatBatches([takeBatch(batch, rows)]),
  rows: rowRange(0, rows.length),
});

/** The matching rows of a segment in sort order, and how many of them the merge has taken. */
export class Run {
  readonly keys: Keys;
  readonly bytes: number;
  readonly rowBytes: number;
  at = 0;
  /** The run's index among the parts of the selection that last took rows from it. */
  slot = -1;

  constructor(
    readonly source: Candidate<Segment>,
    private readonly wanted: Wanted,
    private readonly batch: Batch,
    /** The rows' numbers in the batch. */
    readonly rows: Rows,
    /** Their numbers in the segment, which differ once the run has been cut. */
    private readonly origin = rows,
    /** The key of the first row that was cut off. */
    readonly rest?: SortKey,
  ) {
    this.keys = Keys.of(batch, wanted);
    this.bytes = heldBytes(batch) + rows.byteLength;
    this.rowBytes = source.part.rowBytes;
  }

  /** Gives nothing when no row after `after` matches. */
  static async open(source: Candidate<Segment>, wanted: Wanted, after?: SortKey): Promise<Run | undefined> {
    const { reader, fields, keyColumns, descending, enough } = wanted;
    const matches = await readMatches(reader, source, fields, { keyColumns, descending, enough, after });
    return matches && new Run(source, wanted, matches.batch, matches.rows);
  }

  /**
   * A page reads its keys and then its other columns, each after a round trip to the store. Where the cache has enough to
   * show that the segment has a match, as it does after a count, one trip fetches both.
   */
  static async prefetch(
    { part, filter }: Candidate<Segment>,
    { reader, fields, fetched, keyColumns }: Wanted,
  ): Promise<void> {
    if (!fetched || reader.cache.heldColumns(part, fields)) return;
    const tested = reader.cache.heldColumns(part, reader.testedBy(filter));
    if (tested && countIn(part, tested, filter) > 0) await reader.columns(part, reader.fieldsWith(fetched, keyColumns));
  }

  keyAt(at: number): SortKey {
    return this.keys.at(this.rows[at]);
  }

  /** At most `most` of the next `count` keys, which must be pairs of longs. */
  nextKeys(count: number, most: number): KeyList {
    const rows = this.rows.subarray(this.at, this.at + Math.min(count, most));
    const [first, second] = this.keys.longPair!.map((column) => (pick(column, rows) as LongColumn).values);
    // What was cut off the run is not in the frontier's bound yet.
    return { first, second, isCut: count > most || this.rest !== undefined };
  }

  /** Some of the rows, with the columns that the run holds. */
  held(start: number, end: number): BatchRows {
    return { batch: this.batch, rows: this.rows.subarray(start, end) };
  }

  /** Some of the rows, with any columns. */
  fetch(fields: readonly Field[], start: number, end: number): BatchRows | Promise<BatchRows> {
    const [{ reader }, { part }] = [this.wanted, this.source];
    const rows = this.origin.subarray(start, end);
    const batch = reader.cache.heldColumns(part, fields);
    // Without the copy, a page would keep whole columns of all its segments alive, however small the cache is.
    return batch ? { batch, rows } : reader.columns(part, fields).then((read) => copied({ batch: read, rows }));
  }

  /** A run with a copy of as many of the next rows as fit in about this many bytes, so that this one can be freed. */
  cut(bytes: number): Run {
    const fitting = Math.ceil((this.batch.length * bytes) / this.bytes);
    const end = Math.min(this.rows.length, this.at + fitting);
    const { batch, rows } = copied(this.held(this.at, end));
    const rest = end < this.rows.length ? this.keyAt(end) : this.rest;
    return new Run(this.source, this.wanted, batch, rows, this.origin.slice(this.at, end), rest);
  }
}
