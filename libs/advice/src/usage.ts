import type { Path } from '#columns';
import type { Filter } from '#filter';
import type { RecentFilter } from '#scan';
import { samePath } from '#table';
import type { Advice } from './report.js';
import { sum } from './sizes.js';

/** A column as a definition spells it. */
export const nameOf = ({ path }: { path: Path }): string => path.join('.');

export function shareRead(filters: readonly RecentFilter[]): number {
  const shares = filters.map(({ bytes }) => (bytes.total > 0 ? bytes.read / bytes.total : 0));
  return Number((sum(shares) / shares.length).toPrecision(3));
}

export const testing = (filters: readonly RecentFilter[], path: Path): RecentFilter[] =>
  filters.filter(({ columns }) => columns.some((column) => samePath(column, path)));

export function filterUsage(filters: readonly RecentFilter[]): Advice['filters'] {
  const paths = new Map(filters.flatMap(({ columns }) => columns.map((path) => [nameOf({ path }), path] as const)));
  const columns = Array.from(paths, ([column, path]) => {
    const own = testing(filters, path);
    return { column, filters: own.length, shareRead: shareRead(own) };
  });
  return {
    count: filters.length,
    shareRead: filters.length > 0 ? shareRead(filters) : null,
    columns: columns.sort((a, b) => b.filters - a.filters),
  };
}

/** The columns that every matching row must have certain values in. A layout can serve no other kind of test. */
export function pinnedBy(filter: Filter): string[] {
  if (filter.kind === 'and') return filter.filters.flatMap(pinnedBy);
  return filter.kind === 'compare' || (filter.kind === 'in' && !filter.negated) ? [nameOf(filter.column)] : [];
}
