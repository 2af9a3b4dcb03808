import { compareScalars, type BoundsRow, type Path, type Scalar } from '#columns';
import { firstWhere } from '#runtime';
import type { Filter } from './filter.js';

/** A zone that is a row of smaller ones. */
export interface ZoneGroup {
  readonly members: readonly unknown[];
  memberBounds(path: Path): BoundsRow;
}

/**
 * The stretch of members outside which no row matches, by binary search on columns whose bounds rise. Once one part of a
 * partition key has cut the stretch, the next part rises within it, so the tests are tried again.
 */
export function membersInReach(filter: Filter, group: ZoneGroup): { start: number; end: number } {
  const tests = filter.kind === 'and' ? filter.filters : [filter];
  let [start, end] = [0, group.members.length];
  for (let at = 0, untried = tests.length; untried-- > 0 && end - start > 1; at = (at + 1) % tests.length) {
    const test = tests[at];
    if (test.kind !== 'compare' && (test.kind !== 'in' || test.negated)) continue;
    const { mins, maxes, risingFrom } = group.memberBounds(test.column.path);
    if (risingFrom[end - 1] > start) continue;
    const [least, most] = reachOf(test);
    const size = end - start;
    if (most !== undefined) end = start + firstWhere(size, (at) => compareScalars(mins[start + at]!, most) > 0);
    if (least !== undefined) {
      // Backwards, since a narrow test ends at once, and the members that a wide one passes have to be judged anyway.
      let first = end;
      while (first > start && compareScalars(maxes[first - 1]!, least) >= 0) first--;
      start = first;
    }
    if (end - start < size) untried = tests.length - 1;
  }
  return { start, end };
}

function reachOf(test: Filter & { kind: 'compare' | 'in' }): [least?: Scalar, most?: Scalar] {
  if (test.kind === 'in') return [test.values[0], test.values.at(-1)];
  return test.operator[0] === '>' ? [test.value, undefined] : [undefined, test.value];
}
