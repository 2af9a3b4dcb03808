import pMap from 'p-map';
import { concatBatches, piecesOf, type Batch } from '#columns';
import { compare } from '#filter';
import { LIMITS, THREADS } from '#runtime';
import { badCursor, type After } from '../cursor.js';
import type { BatchRows } from '../match.js';
import { Frontier } from '../merge/frontier.js';
import { Merge } from '../merge/merge.js';
import type { Wanted } from '../merge/run.js';
import type { Selection } from '../merge/selection.js';
import { CONCURRENT_READS, Reader } from '../reader.js';
import type { RowScan } from '../scan.js';
import { keyColumnsOf, Keys, SEQ_COLUMN, type SortKey } from '../sort-key.js';
import { unordered } from './unordered.js';

export interface PageBounds {
  /** At least 1. */
  limit: number;
  /** Starts after this row. */
  after?: After;
  /** Leaves out this many rows first, reading only their keys, and not even those where statistics can count them. */
  offset?: number;
  /** A batch's size in the answer, if that may exceed the estimate. Called on each, and on one that does not fit. */
  bytesOf?: (batch: Batch) => number;
}

export interface Page {
  /** Fewer rows than the limit do not mean that these are the last: a page of large rows ends early. */
  batches: Batch[];
  /** The key of the last row, if more rows follow it. */
  next?: SortKey;
}

const MERGE_MEMORY = 256 << 20;
/** A page grows by batches of about this size, until the next would take it past its limit of bytes. */
const PIECE_BYTES = 2 << 20;

/** Some rows in sort order. It merges on the keys alone, and then reads the other columns where those rows lie. */
export async function page(reader: Reader<RowScan>, { limit, after, offset = 0, bytesOf }: PageBounds): Promise<Page> {
  const { fields } = reader.scan;
  const merge = await mergeOf(
    reader,
    { fields: [], fetched: offset > 0 ? undefined : fields, enough: offset + limit + 1 },
    CONCURRENT_READS.concurrency,
    after,
  );
  if (offset > 0) await merge.skip(offset);
  const batches: Batch[] = [];
  let last: SortKey | undefined;
  for (let left = limit, room = LIMITS.pageBytes; left > 0;) {
    const selection = await merge.next(left);
    if (selection.length === 0) return { batches };
    const parts = await pMap(selection.parts, ({ run, start, end }) => run.fetch(fields, start, end), CONCURRENT_READS);
    let taken = 0;
    for (const { batch, bytes } of piecesOf(selection.assemble(fields, parts), PIECE_BYTES)) {
      room -= Math.max(bytes, bytesOf?.(batch) ?? 0);
      if (room < 0 && batches.length > 0) return { batches, next: taken > 0 ? selection.keyAt(taken - 1) : last };
      batches.push(batch);
      taken += batch.length;
    }
    last = selection.keyAt(taken - 1);
    left -= taken;
  }
  return { batches, next: (await merge.hasMore()) ? last : undefined };
}

/** Every matching row in sort order, whatever order the files were written in. No batch is empty. */
export async function* sorted(reader: Reader<RowScan>, after?: After): AsyncIterable<Batch> {
  const { fields } = reader.scan;
  const merge = await mergeOf(reader, { fields, enough: Infinity }, 2 * THREADS, after);
  for (let selection = await merge.next(); selection.length > 0; selection = await merge.next()) {
    const parts = selection.parts.map(({ run, start, end }) => run.held(start, end));
    if (reader.scan.cache === false) yield withSourcesFreed(reader, selection, parts);
    else yield selection.assemble(fields, parts);
    if (reader.shouldYield(selection.length)) await reader.yield();
  }
}

/** Segments stay open long enough to grow old, and the collector would let a hundred megabytes of them pile up. */
function withSourcesFreed({ scan, cache }: Reader<RowScan>, selection: Selection, parts: BatchRows[]): Batch {
  const assembled = selection.assemble(scan.fields, parts);
  // The rows of a single run are a view of it.
  const batch = parts.length === 1 ? concatBatches([assembled]) : assembled;
  selection.parts.forEach(({ run, end }, at) => end === run.rows.length && cache.free(parts[at].batch));
  return batch;
}

async function mergeOf(
  reader: Reader<RowScan>,
  asked: Pick<Wanted, 'fields' | 'fetched' | 'enough'>,
  ahead: number,
  after?: After,
) {
  const { schema, descending = false, memory = MERGE_MEMORY } = reader.scan;
  const keyColumns = keyColumnsOf(schema);
  const wanted = { ...asked, reader, keyColumns, descending, fields: reader.fieldsWith(asked.fields, keyColumns) };
  const key = after && 'seq' in after ? await keyOfRow(reader, after.seq) : after;
  return new Merge(new Frontier(wanted, ahead, key), memory);
}

async function keyOfRow({ scan, cache }: Reader, seq: bigint): Promise<SortKey> {
  const keyColumns = keyColumnsOf(scan.schema);
  const reader = new Reader({ ...scan, filter: compare(SEQ_COLUMN, '=', seq) }, cache);
  for await (const row of unordered(reader, reader.fieldsWith([], keyColumns)))
    return Keys.of(row, { keyColumns, descending: false }).at(0);
  throw badCursor();
}
