import pMap from 'p-map';
import { sliceBatch, spelledBytes, type Batch, type Field } from '#columns';
import { compare } from '#filter';
import { firstWhere, LIMITS, THREADS } from '#runtime';
import { Cache } from './cache.js';
import { count } from './count.js';
import { badCursor, type After } from './cursor.js';
import { explain, type Explanation } from './explain.js';
import { Frontier } from './frontier.js';
import { Merge } from './merge.js';
import { Reader, READS_AT_ONCE, type RowScan, type Scan } from './scan.js';
import { keyColumnsOf, Keys, type SortKey } from './sort-key.js';
import { unordered } from './unordered.js';

export interface PageBounds {
  /** At least 1. */
  limit: number;
  /** Starts after this row. */
  after?: After;
  /** Leaves out this many rows first, reading only their keys, and not even those where statistics can count them. */
  offset?: number;
}

export interface Page {
  /** Fewer rows than the limit do not mean that these are the last: a page of large rows ends early. */
  batches: Batch[];
  /** The key of the last row, if more rows follow it. */
  next?: SortKey;
}

const MERGE_MEMORY = 256 << 20;

/** Reads tables, through one cache for the process. The batches that it gives may be views of that cache. */
export class Scanner {
  private readonly cache: Cache;

  constructor({ cacheBytes }: { cacheBytes: number }) {
    this.cache = new Cache(cacheBytes);
  }

  count(scan: Scan): Promise<number> {
    const reader = new Reader(scan, this.cache);
    return count(reader).finally(() => reader.report());
  }

  explain(scan: RowScan): Promise<Explanation> {
    return explain(new Reader(scan, this.cache), scan.fields);
  }

  /** Some rows in sort order. It merges on the keys alone, and then reads the other columns where those rows lie. */
  async page(scan: RowScan, { limit, after, offset = 0 }: PageBounds): Promise<Page> {
    const reader = new Reader(scan, this.cache);
    try {
      const merge = await mergeOf(reader, scan, { fields: [], rows: offset + limit + 1, ahead: READS_AT_ONCE, after });
      await merge.skip(offset);
      const batches: Batch[] = [];
      for (let left = limit, room = LIMITS.pageBytes; ;) {
        const selection = await merge.next(left);
        if (selection.length === 0) return { batches };
        const places = await pMap(
          selection.parts,
          ({ run, start, end }) => run.fetch(reader, scan.fields, start, end),
          {
            concurrency: READS_AT_ONCE,
          },
        );
        const batch = selection.assemble(scan.fields, places);
        const bytes = spelledBytes(batch);
        const taken = bytes < room ? batch.length : rowsToFill(batch, room);
        if (taken < batch.length)
          return { batches: [...batches, sliceBatch(batch, 0, taken)], next: selection.keyAt(taken - 1) };
        batches.push(batch);
        if ((left -= taken) === 0 || (room -= bytes) <= 0)
          return { batches, next: (await merge.hasMore()) ? selection.keyAt(taken - 1) : undefined };
      }
    } finally {
      reader.report();
    }
  }

  /** Every matching row in sort order, whatever order the files were written in. No batch is empty. */
  async *sorted(scan: RowScan, after?: After): AsyncIterable<Batch> {
    const reader = new Reader(scan, this.cache);
    try {
      const merge = await mergeOf(reader, scan, { fields: scan.fields, rows: Infinity, ahead: 2 * THREADS, after });
      for (let selection = await merge.next(); selection.length > 0; selection = await merge.next()) {
        yield selection.assemble(
          scan.fields,
          selection.parts.map(({ run, start, end }) => run.held(start, end)),
        );
        if (reader.turnIsOver(selection.length)) await reader.giveWay();
      }
    } finally {
      reader.report();
    }
  }

  /** Every matching row, in the order of the files. No batch is empty. */
  async *unordered(scan: RowScan): AsyncIterable<Batch> {
    const reader = new Reader(scan, this.cache);
    try {
      yield* unordered(reader, scan.fields);
    } finally {
      reader.report();
    }
  }
}

/** How many of the first rows it takes to reach this size, which all of them do. */
const rowsToFill = (batch: Batch, bytes: number): number =>
  firstWhere(batch.length, (rows) => spelledBytes(sliceBatch(batch, 0, rows)) >= bytes);

async function mergeOf(
  reader: Reader,
  { schema, memory = MERGE_MEMORY }: RowScan,
  { fields, rows, ahead, after }: { fields: readonly Field[]; rows: number; ahead: number; after?: After },
): Promise<Merge> {
  const keyColumns = keyColumnsOf(schema);
  const wanted = { keyColumns, fields: reader.fieldsWith(fields, keyColumns), rows };
  const key = after && 'seq' in after ? await keyOfRow(reader, after.seq) : after;
  return new Merge(new Frontier(reader, wanted, ahead, key), memory);
}

async function keyOfRow({ scan, cache }: Reader, seq: bigint): Promise<SortKey> {
  const keyColumns = keyColumnsOf(scan.schema);
  const reader = new Reader({ ...scan, filter: compare(keyColumns.at(-1)!, '=', seq) }, cache);
  for await (const batch of unordered(reader, reader.fieldsWith([], keyColumns)))
    return Keys.of(batch, keyColumns).at(0);
  throw badCursor();
}
