import pLimit, { type LimitFunction } from 'p-limit';
import { isProblem } from '#runtime';
import type { Table } from '#table';

const ATTEMPTS = 10;
const queues = new WeakMap<Table, LimitFunction>();

/**
 * Runs a rewrite of a table, and plans it again whenever another process has rewritten the same files first. Rewrites in
 * this process run one at a time. The commit's checks would keep them correct anyway, but they would waste each other's work.
 */
export function retryOnConflict<Result>(table: Table, planAndCommit: () => Promise<Result>): Promise<Result> {
  if (!queues.has(table)) queues.set(table, pLimit(1));
  return queues.get(table)!(async () => {
    for (let attempt = 1; ; attempt++) {
      const { version } = table.snapshot;
      try {
        return await planAndCommit();
      } catch (error) {
        const isConflict = isProblem(error, 'conflict') || isProblem(error, 'version-gone');
        // On the same state, the same plan would only fail again.
        if (!isConflict || attempt === ATTEMPTS || table.snapshot.version === version) throw error;
      }
    }
  });
}
