import { GROUP_LIMITS } from '#parquet';
import { SMALL } from '../files/sizing.js';

export interface Sized {
  rows: number;
  bytes: number;
}

/** `busy`: rows still arrive. `quiet`: none has for a while. `now`: someone asked for as few files as can be. */
export type Urgency = 'busy' | 'quiet' | 'now';

/** Files of one tier differ in rows by at most this factor, and this many of them are merged into one of the next. */
const TIER = 8;
const QUIET_FILES = 3;

// A merge holds a row group of each of its files.
const MOST_OPEN_ROWS = 1_000_000;
const MOST_FILES = 1000;
const MOST_TARGETS = 4;

/** Which of a partition's files to merge next: none, or at least two. */
export function chooseMerge<File extends Sized>(files: readonly File[], targetBytes: number, urgency: Urgency): File[] {
  const small = files.filter((file) => file.bytes < SMALL * targetBytes).sort((a, b) => a.rows - b.rows);
  const count = urgency === 'now' ? small.length : Math.max(fullTier(small), urgency === 'quiet' ? surplus(small) : 0);
  return count < 2 ? [] : withinMergeLimits(small.slice(0, count), targetBytes);
}

/** As many from the start as one rewrite should take on, and never fewer than two. */
export function withinMergeLimits<File extends Sized>(files: readonly File[], targetBytes: number): File[] {
  let [openRows, bytes] = [0, 0];
  const excess = files.findIndex((file, at) => {
    openRows += Math.min(file.rows, GROUP_LIMITS.rows);
    bytes += file.bytes;
    return at >= 2 && (at === MOST_FILES || openRows > MOST_OPEN_ROWS || bytes > MOST_TARGETS * targetBytes);
  });
  return files.slice(0, excess < 0 ? files.length : excess);
}

/** The end of the highest tier that is full. A row is so rewritten once for each eightfold growth of its file. */
function fullTier(ascending: readonly Sized[]): number {
  return 1 + ascending.findLastIndex((file, at) => at >= TIER - 1 && file.rows < TIER * ascending[at - TIER + 1].rows);
}

/**
 * How many to merge so that three are left. A trickle of late rows rewrites the smallest file each time, so that file
 * joins the next once rewriting it has cost about as much as the join will. The largest is taken in more seldom still.
 */
function surplus(ascending: readonly Sized[]): number {
  if (ascending.length <= QUIET_FILES) return 0;
  const sizes = ascending.map((file) => file.rows / ascending[0].rows);
  const [middle, largest] = sizes.splice(-2);
  const merged = sizes.reduce((sum, size) => sum + size, 0);
  if (middle > merged ** 2 / 2) return sizes.length;
  return sizes.length + (largest > (merged + middle) ** 1.5 / 2 ? 1 : 2);
}
