import { columnAt, compareScalars, rowRange, sliceBatch, valueAt, type Batch, type Rows, type Scalar } from '#columns';
import { ALWAYS, and, countMatches, holds, matchingRows, type Filter } from '#filter';
import { firstWhere } from '#runtime';
import { samePath, type DataFile } from '#table';

/** The rows of a group that can match, and the filter that they still have to pass. */
interface Stretch {
  start: number;
  end: number;
  filter: Filter;
}

/** `batch` is a row group of the file, with at least the columns that the filter tests. */
export function countIn(file: DataFile, batch: Batch, whole: Filter): number {
  const { start, end, filter } = stretchOf(file, batch, whole, 0);
  return filter === ALWAYS ? end - start : countMatches(filter, part(batch, start, end));
}

const FIRST_STEP = 2048;

/** The matching rows from `from` on, in the file's order. It may stop once it has found `enough` of them. */
export function matchingRowsFrom(file: DataFile, batch: Batch, whole: Filter, from = 0, enough = Infinity): Rows {
  const { start, end, filter } = stretchOf(file, batch, whole, from);
  if (filter === ALWAYS) return rowRange(start, Math.min(end, start + enough));
  const found: Rows[] = [];
  let count = 0;
  for (
    let first = start, step = Math.max(FIRST_STEP, 2 * enough);
    first < end && count < enough;
    first += step, step *= 2
  ) {
    const rows = matchingRows(filter, part(batch, first, Math.min(end, first + step)));
    for (let at = 0; first > 0 && at < rows.length; at++) rows[at] += first;
    found.push(rows);
    count += rows.length;
  }
  return found.length === 1 ? found[0] : joined(found, count);
}

function joined(parts: Rows[], length: number): Rows {
  const rows = new Int32Array(length);
  parts.reduce((at, part) => (rows.set(part, at), at + part.length), 0);
  return rows;
}

const part = (batch: Batch, start: number, end: number): Batch =>
  end - start === batch.length ? batch : sliceBatch(batch, start, end);

/** Settles bounds on the file's first sort column by binary search. */
function stretchOf(file: DataFile, batch: Batch, filter: Filter, from: number): Stretch {
  const stretch = { start: from, end: batch.length, filter };
  const { sortBy } = file.layout;
  const isBound = (test: Filter): test is Filter & { kind: 'compare' } =>
    test.kind === 'compare' && sortBy.length > 0 && samePath(test.column.path, sortBy[0]);
  if (filter.kind === 'and' ? !filter.filters.some(isBound) : !isBound(filter)) return stretch;

  const tests = filter.kind === 'and' ? filter.filters : [filter];
  const column = columnAt(batch, sortBy[0]);
  const present = firstWhere(batch.length, (row) => column.valid?.[row] === 0);
  stretch.end = present;
  for (const { operator, value } of tests.filter(isBound)) {
    const passes = (row: number): boolean => holds(operator, compareScalars(valueAt(column, row) as Scalar, value));
    if (operator[0] === '>') stretch.start = Math.max(stretch.start, firstWhere(present, passes));
    else
      stretch.end = Math.min(
        stretch.end,
        firstWhere(present, (row) => !passes(row)),
      );
  }
  const rest = and(...tests.filter((test) => !isBound(test)));
  return { start: Math.min(stretch.start, stretch.end), end: stretch.end, filter: rest };
}
