import { gatherWords, rowOrder, rowRange, sortRows, take, type Column } from '#columns';
import { firstWhere } from '#runtime';
import { NULL_CODE } from '../groups/coder.js';
import { checkGroups } from '../groups/grouping.js';
import type { Reader } from '../reader.js';
import type { Calendar } from './calendar.js';
import { EMPTY, type FilledGrid } from './fill.js';

/** The groups, as the answer's rows are ordered: by the start of their bucket, and then by the rank of their series. */
export interface Placed {
  starts: Float64Array;
  ranks: Int32Array;
  /** A group of each series, by rank. */
  series: Int32Array;
}

/** `series` numbers each group's series from 0, and `by` has a row for each group. */
export function placeGroups(starts: Float64Array, series: Int32Array, by: Column[]): Placed {
  const samples: number[] = [];
  for (let group = 0; group < series.length; group++) samples[series[group]] ??= group;
  const ranked = sortRows(Int32Array.from(samples), rowOrder(by, by));
  const rankOf = new Int32Array(ranked.length);
  ranked.forEach((group, rank) => (rankOf[series[group]] = rank));
  const ranks = new Int32Array(series.length);
  gatherWords(rankOf, series, ranks, 1);
  return { starts, ranks, series: ranked };
}

export const inOrder = ({ starts, ranks }: Placed): Int32Array =>
  sortRows(rowRange(0, ranks.length), (a, b) =>
    starts[a] === starts[b] ? ranks[a] - ranks[b] : starts[a] - starts[b],
  );

/** What asking Intl for a day's offset costs, in rows of a scan. */
const BUCKET_COST = 1000;

/** The start of every bucket from one time to another. */
export async function bucketsBetween(reader: Reader, calendar: Calendar, first: number, last: number, series: number) {
  const starts: number[] = [];
  if (!(first <= last) || series === 0) return new Float64Array(0);
  checkGroups(series * calendar.leastBetween(first, last));
  for (let { start } = calendar.partAt(first); start <= last; start = calendar.next(start)) {
    checkGroups(series * starts.push(start));
    if (reader.shouldYield(BUCKET_COST)) await reader.yield();
  }
  return Float64Array.from(starts);
}

/** The grid of these buckets, and the key columns of its cells: their start, and those of `by`. */
export function gridOf(placed: Placed, buckets: Float64Array, seriesCount: number, by: Column[]) {
  const { starts, ranks, series } = placed;
  const timeless = inOrder(placed).filter((group) => starts[group] === NULL_CODE);
  const end = buckets.length * seriesCount;
  const cells = new Int32Array(end + timeless.length).fill(EMPTY);
  cells.set(timeless, end);
  starts.forEach((start, group) => {
    if (start !== NULL_CODE)
      cells[firstWhere(buckets.length, (at) => buckets[at] >= start) * seriesCount + ranks[group]] = group;
  });
  const samples = cells.map((group, cell) => (cell < end ? series[cell % seriesCount] : group));
  return {
    grid: { starts: buckets, seriesCount, cells } satisfies FilledGrid,
    starts: Float64Array.from(cells, (_, cell) => (cell < end ? buckets[Math.floor(cell / seriesCount)] : NULL_CODE)),
    by: by.map((column) => take(column, samples)),
  };
}
