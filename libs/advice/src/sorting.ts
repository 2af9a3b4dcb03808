import { JOB, SEQ } from '#dataset';
import { GROUP_LIMITS } from '#parquet';
import type { RecentFilter } from '#scan';
import type { Snapshot } from '#table';
import { nameOf, pinnedBy, shareRead } from './usage.js';

/** Fewer filters than this show no habit. */
const ENOUGH_FILTERS = 5;

/** A column to sort by first: most filters pin it, more than pin today's first, and they prune badly. */
export function betterLead(
  { schema, files }: Snapshot,
  filters: readonly RecentFilter[],
): { column: string; reason: string } | undefined {
  const { rows, rowGroups, partitionCount } = files.root;
  // Order only helps by letting a filter skip row groups.
  const canSkip = rows / partitionCount > 2 * GROUP_LIMITS.rows || rowGroups > 4 * files.size;
  if (!canSkip || filters.length < ENOUGH_FILTERS) return undefined;

  const pinning = (column?: string) => filters.filter(({ filter }) => pinnedBy(filter).some((name) => name === column));
  const lead = schema.sortBy.map(nameOf).at(0);
  const keys = schema.partitionBy.flatMap((part) => (part.transform === 'identity' ? nameOf(part.column) : []));
  const [best] = [...new Set(filters.flatMap(({ filter }) => pinnedBy(filter)))]
    .filter((column) => ![...keys, JOB.name, SEQ.name].includes(column))
    .map((column) => ({ column, own: pinning(column) }))
    .filter(({ own }) => own.length >= filters.length / 2 && own.length > pinning(lead).length && shareRead(own) > 0.5)
    .sort((a, b) => b.own.length - a.own.length);
  return (
    best && {
      column: best.column,
      reason:
        `${best.own.length} of the last ${filters.length} filters chose rows by ${best.column}, and had to look into ` +
        `${Math.round(100 * shareRead(best.own))}% of the data. Sorted by it, the matching rows lie together.`,
    }
  );
}
