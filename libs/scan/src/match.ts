import { joinRows, project, rowRange, sliceBatch, sortRows, type Batch, type Field, type Rows } from '#columns';
import { ALWAYS, countMatches, matchingRows, type Filter } from '#filter';
import { firstWhere } from '#runtime';
import { samePath } from '#table';
import type { Candidate } from './plan.js';
import type { Reader } from './reader.js';
import type { Segment } from './segment.js';
import { Keys, type KeyOrder, type SortKey } from './sort-key.js';
import { rangeToTest } from './sorted-range.js';

/** Some rows of a batch, in the order wanted. */
export interface BatchRows {
  batch: Batch;
  rows: Rows;
}

export interface Order extends KeyOrder {
  /** Only rows after this key are wanted. */
  after?: SortKey;
  /** The search may stop once it has found this many. */
  enough: number;
}

/** A segment's matching rows, in its own order unless given one. With no match, only the tested columns are read. */
export async function readMatches(
  reader: Reader,
  { part: segment, filter }: Candidate<Segment>,
  fields: readonly Field[],
  order?: Order,
): Promise<BatchRows | undefined> {
  const tested = filter === ALWAYS ? fields : reader.testedBy(filter);
  const batch = await reader.columns(segment, order ? reader.fieldsWith(tested, order.keyColumns) : tested);
  const rows = order ? matchesInOrder(segment, batch, filter, order) : matchesIn(segment, batch, filter);
  if (rows.length === 0) return undefined;

  const missing = fields.filter((field) => !batch.fields.some(({ name }) => name === field.name));
  const more = missing.length > 0 ? (await reader.columns(segment, missing)).columns : [];
  const all = { fields: [...batch.fields, ...missing], columns: [...batch.columns, ...more], length: batch.length };
  return { batch: project(all, fields), rows };
}

/** `batch` has all of the segment's rows, and at least the columns that the filter tests. */
export function countIn({ sortBy }: Segment, batch: Batch, whole: Filter): number {
  const { start, end, filter } = rangeToTest(sortBy, batch, whole);
  return filter === ALWAYS ? end - start : countMatches(filter, slice(batch, start, end));
}

/** A file keeps the order that it was written in, which the dataset may have changed since. */
export const isSortedBy = ({ sortBy }: Segment, { keyColumns }: KeyOrder): boolean =>
  sortBy.length === keyColumns.length - 1 && sortBy.every((path, at) => samePath(path, keyColumns[at].path));

function matchesInOrder(segment: Segment, batch: Batch, filter: Filter, order: Order): Rows {
  const { after, enough, descending } = order;
  const keys = Keys.of(batch, order);
  const last = after && Keys.single(after, order);
  const isNew = (row: number): boolean => !last || keys.compare(row, last, 0) > 0;
  // Read backwards, a segment would have its nulls first.
  if (!isSortedBy(segment, order) || (descending && keys.hasNull)) {
    const rows = matchesIn(segment, batch, filter, { backwards: descending });
    return sortRows(rows.filter(isNew), (a, b) => keys.compare(a, keys, b));
  }
  const edge = firstWhere(batch.length, (row) => isNew(row) !== descending);
  return matchesIn(segment, batch, filter, descending ? { to: edge, enough, backwards: true } : { from: edge, enough });
}

const FIRST_STEP = 2048;

/** Tests rows in steps that double in length, so that a short page does not pay for the whole segment. */
function matchesIn(
  { sortBy }: Segment,
  batch: Batch,
  whole: Filter,
  { from = 0, to = batch.length, enough = Infinity, backwards = false } = {},
): Rows {
  const { start, end, filter } = rangeToTest(sortBy, batch, whole, from, to);
  const found: Rows[] = [];
  let [count, step] = [0, filter === ALWAYS ? enough : Math.max(FIRST_STEP, 2 * enough)];
  for (let done = 0; done < end - start && count < enough; done += step, step *= 2) {
    const length = Math.min(step, end - start - done);
    const first = backwards ? end - done - length : start + done;
    const rows = matchesBetween(batch, filter, first, first + length);
    found.push(backwards ? rows.reverse() : rows);
    count += rows.length;
  }
  return found.length === 1 ? found[0] : joinRows(found);
}

function matchesBetween(batch: Batch, filter: Filter, start: number, end: number): Rows {
  if (filter === ALWAYS) return rowRange(start, end);
  return matchingRows(filter, slice(batch, start, end), start);
}

const slice = (batch: Batch, start: number, end: number): Batch =>
  end - start === batch.length ? batch : sliceBatch(batch, start, end);
