import { GROUP_LIMITS } from '#parquet';

/** A file below this share of the target is small, and compaction wants to merge it. */
export const SMALL = 0.75;
/** A file is never closed below this share while rows remain, so merging small files always leaves fewer. */
const LEAST = 0.8;
/** A file takes the last rows too if it then stays within this share. */
const MOST = 1.2;

const GROUPS_PER_FILE = 8;

/** Files are cut between row groups, so a small target needs small groups. */
export const groupRowsFor = (targetBytes: number, bytesPerRow: number): number =>
  Math.min(GROUP_LIMITS.rows, Math.ceil(targetBytes / GROUPS_PER_FILE / bytesPerRow));

/** Whether a file should end here, given the sizes of its last row group and of the rows still to come. */
export function isFull(size: number, lastGroup: number, remaining: number, target: number): boolean {
  return size >= Math.max(LEAST * target, target - lastGroup / 2) && size + remaining > MOST * target;
}
