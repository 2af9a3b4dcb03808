import pMap from 'p-map';
import type { Problem } from '#runtime';
import type { Scanner } from '#scan';
import { isDamage, keyOfLogPath, type DataFile, type Snapshot, type Table } from '#table';
import { merge, mergeShared } from '../changes/merge-files.js';
import { transact } from '../changes/transact.js';
import type { Transaction } from '../changes/transaction.js';
import { chooseMerge, withinMergeLimits, type Urgency } from './compaction-policy.js';
import { mendStatistics } from './mend-statistics.js';
import { chooseSharedMerge, type SharedMerge } from './shared-policy.js';

export interface Compaction {
  table: Table;
  scanner: Scanner;
  /** How eagerly to merge a partition whose newest file was written at this time. */
  urgencyOf(writtenAt: number): Urgency;
  signal?: AbortSignal;
}

type Merge = Pick<SharedMerge, 'files'> & Partial<SharedMerge>;

const MERGES_PER_COMMIT = 256;
const BYTES_PER_COMMIT = 64 << 20;

/** What a request to compact does. Maintenance only merges, since mending has to parse the statistics of every file. */
export async function compact(compaction: Compaction): Promise<void> {
  try {
    await mergeFiles(compaction);
  } finally {
    await mendStatistics(compaction.table);
  }
}

/**
 * Merges small files, and moves those of an earlier layout to the current one. It goes on until no work is left, but
 * does not chase the files that arrive meanwhile. A damaged file is passed over, and reported at the end.
 */
export async function mergeFiles(compaction: Compaction): Promise<void> {
  const { table, scanner, signal } = compaction;
  const begun = Date.now();
  const known = table.snapshot.files;
  const own = new Set<string>();
  const passedOver = new Set<string>();
  const eligible = ({ key, writtenAt }: DataFile): boolean =>
    (known.has(key) || own.has(key) || writtenAt <= begun) && !passedOver.has(key);
  let damage: Problem | undefined;

  async function mergeOne(txn: Transaction, { files, sharing }: Merge): Promise<void> {
    try {
      await txn.replaceOnce(files, () =>
        sharing ? mergeShared(txn, scanner, files, sharing) : merge(txn, scanner, files),
      );
    } catch (error) {
      if (!isDamage(error)) throw error;
      damage ??= error;
      for (const { key } of files) passedOver.add(key);
    }
  }

  for (let isDone = false; !isDone && !signal?.aborted;) {
    await transact(table, 'maintenance', async (txn) => {
      const merges = nextMerges(compaction, txn.snapshot, eligible);
      isDone = merges.length === 0;
      await pMap(merges, (next) => mergeOne(txn, next), { concurrency: 2 });
      for (const { path } of txn.add) own.add(keyOfLogPath(path));
      return txn.remove.length > 0 ? () => ({ operation: 'OPTIMIZE' }) : undefined;
    });
  }
  if (damage) throw damage;
}

function nextMerges(compaction: Compaction, snapshot: Snapshot, eligible: (file: DataFile) => boolean): Merge[] {
  const { schema } = snapshot;
  const { targetFileBytes } = schema;
  const outdated = [...snapshot.files].filter((file) => eligible(file) && !file.hasLayoutOf(schema));
  if (outdated.length > 0) return [{ files: withinMergeLimits(outdated, targetFileBytes) }];

  const merges: Merge[] = [];
  let bytes = 0;
  for (const partition of snapshot.files.partitions()) {
    const files = partition.filter(eligible);
    const urgency = compaction.urgencyOf(partition.reduce((newest, file) => Math.max(newest, file.writtenAt), 0));
    // What leaves the shared files adds to other partitions, so those are merged afterwards.
    const shared = files[0]?.shared && chooseSharedMerge(files, schema, urgency);
    if (shared) return [shared];
    const chosen = files[0]?.shared ? [] : chooseMerge(files, targetFileBytes, urgency);
    if (chosen.length === 0) continue;
    bytes += chosen.reduce((sum, file) => sum + file.bytes, 0);
    if (merges.push({ files: chosen }) === MERGES_PER_COMMIT || bytes >= BYTES_PER_COMMIT) break;
  }
  return merges;
}
