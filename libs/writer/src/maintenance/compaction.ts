import pMap from 'p-map';
import { isProblem, type Problem } from '#runtime';
import type { Scanner } from '#scan';
import { conflict, isDamage, keyOfLogPath, type Add, type DataFile, type Snapshot, type Table } from '#table';
import { hasCurrentLayout, rewrite, type Planned } from '../files/rewrite.js';
import { retryOnConflict } from '../files/retry-on-conflict.js';
import { chooseMerge, withinMergeLimits, type Urgency } from './compaction-policy.js';
import { mendStatistics } from './mend-statistics.js';

export interface Compaction {
  table: Table;
  scanner: Scanner;
  /** How eagerly to merge a partition whose newest file was written at this time. */
  urgencyOf(writtenAt: number): Urgency;
  signal?: AbortSignal;
}

const MERGES_PER_COMMIT = 256;
const BYTES_PER_COMMIT = 64 << 20;

type Merge = { remove: DataFile[] } & ({ add: Add[] } | { damage: Problem });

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

  while (!signal?.aborted) {
    const merges = await retryOnConflict(table, () => {
      const { snapshot } = table;
      return mergeAndCommit({ table, scanner, snapshot }, nextMerges(compaction, snapshot, eligible));
    });
    if (merges.length === 0) break;
    for (const merge of merges) {
      if ('add' in merge) for (const { path } of merge.add) own.add(keyOfLogPath(path));
      else for (const { key } of merge.remove) passedOver.add(key);
      if ('damage' in merge) damage ??= merge.damage;
    }
  }
  if (damage) throw damage;
}

async function mergeAndCommit(planned: Planned, inputs: DataFile[][]): Promise<Merge[]> {
  async function merge(remove: DataFile[]): Promise<Merge> {
    try {
      return { remove, add: await rewrite(planned, remove) };
    } catch (error) {
      if (isDamage(error)) return { remove, damage: error };
      if (isProblem(error, 'version-gone')) throw conflict('a merge took longer than the grace period');
      throw error;
    }
  }
  const merges = await pMap(inputs, merge, { concurrency: 2 });
  await planned.table.commitOn(planned.snapshot, (base) => {
    // A rival may have rewritten some of the files. The other merges still hold.
    const valid = merges
      .filter((merge) => 'add' in merge)
      .filter(({ remove }) => remove.every(({ key }) => base.files.has(key)));
    if (valid.length === 0) return undefined;
    return {
      operation: 'OPTIMIZE',
      add: valid.flatMap(({ add }) => add),
      remove: valid.flatMap(({ remove }) => remove),
    };
  });
  return merges;
}

function nextMerges(compaction: Compaction, snapshot: Snapshot, eligible: (file: DataFile) => boolean): DataFile[][] {
  const { targetFileBytes } = snapshot.schema;
  const outdated = [...snapshot.files].filter((file) => eligible(file) && !hasCurrentLayout(file, snapshot));
  if (outdated.length > 0) return [withinMergeLimits(outdated, targetFileBytes)];

  const merges: DataFile[][] = [];
  let bytes = 0;
  for (const partition of snapshot.files.partitions()) {
    const files = partition.filter(eligible);
    const writtenAt = partition.reduce((newest, file) => Math.max(newest, file.writtenAt), 0);
    const chosen = chooseMerge(files, targetFileBytes, compaction.urgencyOf(writtenAt));
    if (chosen.length === 0) continue;
    bytes += chosen.reduce((sum, file) => sum + file.bytes, 0);
    if (merges.push(chosen) === MERGES_PER_COMMIT || bytes >= BYTES_PER_COMMIT) break;
  }
  return merges;
}
