import { LEAST_KERNEL_ROWS, mergeKeys } from '#kernels';
import { firstWhere } from '#runtime';
import type { Keys } from '../sort-key.js';
import type { Frontier } from './frontier.js';
import { Heap } from './heap.js';
import type { Run } from './run.js';
import { Selection } from './selection.js';

const SELECTION_ROWS = 16_384;
/** This many consecutive rows of one run make a selection of their own, which needs no copy. Fewer join others. */
const PASSED_THROUGH = 4096;

/** The next keys of every run are copied to the kernel, however few of them it takes. */
const MOST_RUNS_FOR_KERNEL = 64;

/** Merges segments in sort order. A segment is opened when the merge reaches its least key, and let go at its end. */
export class Merge {
  private readonly runs = new Heap<Run>((a, b) => a.keys.compare(a.rows[a.at], b.keys, b.rows[b.at]));
  /** The bytes of the open runs, and of those that the selection being made has used up. */
  private held = 0;

  constructor(
    private readonly frontier: Frontier,
    private readonly memory: number,
  ) {}

  /** At most this many rows, and none only at the end. */
  async next(most = Infinity): Promise<Selection> {
    const selection = new Selection(Math.min(most, SELECTION_ROWS));
    this.held = this.runs.items.reduce((sum, run) => sum + run.bytes, 0);
    while (!this.fill(selection) && this.frontier.bound) {
      if (this.held > this.memory && selection.length > 0) break;
      await this.open();
    }
    return selection;
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0 && (this.runs.top || this.frontier.bound);) {
      if (this.runs.top) {
        left -= (await this.next(Math.min(left, this.runs.top.rows.length - this.runs.top.at))).length;
        continue;
      }
      const skipped = this.frontier.skipWhole(left);
      if (skipped === 0) await this.open();
      left -= skipped;
    }
  }

  async hasMore(): Promise<boolean> {
    while (!this.runs.top && this.frontier.bound) await this.open();
    return this.runs.top !== undefined;
  }

  private async open(): Promise<void> {
    if (this.held > this.memory) this.shrink();
    const run = await this.frontier.advance();
    if (!run) return;
    this.runs.push(run);
    this.held += run.bytes;
  }

  /** Takes rows until the selection is complete, which gives true, or until more has to be opened. */
  private fill(selection: Selection): boolean {
    const { runs } = this;
    let { bound } = this.frontier;
    for (let run = runs.top; run && !selection.isFull; run = runs.top) {
      if (!precedes(run, run.at, bound)) return false;
      if (this.takeMany(selection, bound)) {
        bound = this.frontier.bound;
        continue;
      }
      const alone = runs.items.length === 1;
      const count = alone ? Math.min(countBefore(run, bound), selection.roomFor(run)) : 1;
      if (count >= PASSED_THROUGH && selection.length > 0) return true;
      selection.take(run, count);
      if (run.at < run.rows.length) runs.replaceTop(run);
      else bound = this.close(runs.pop()!);
      if (count >= PASSED_THROUGH) return true;
    }
    return selection.isFull;
  }

  /** Merges many rows at once in a kernel, if that pays, and the order is the usual one: by a time or a long alone. */
  private takeMany(selection: Selection, bound: Keys | undefined): boolean {
    const { items } = this.runs;
    if (items.length < 2 || items.length > MOST_RUNS_FOR_KERNEL || selection.roomFor(items[0]) < LEAST_KERNEL_ROWS)
      return false;
    if (!items.every((run) => run.keys.longPair)) return false;
    const room = Math.min(...items.map((run) => selection.roomFor(run)));
    const ready = items.filter((run) => precedes(run, run.at, bound));
    const lists = ready.map((run) => run.nextKeys(countBefore(run, bound), Math.ceil((2 * room) / ready.length)));
    selection.takeInOrder(ready, mergeKeys(lists, room));
    for (const run of items.splice(0)) {
      if (run.at < run.rows.length) this.runs.push(run);
      else this.close(run);
    }
    return true;
  }

  /** Lets a run go that has left the heap, and gives the frontier's bound as it is then. */
  private close(run: Run): Keys | undefined {
    if (run.rest) this.frontier.giveBack(run, run.rest);
    return this.frontier.bound;
  }

  /** Halves the memory held, by keeping only the start of each run. The rest is read again when the merge reaches it. */
  private shrink(): void {
    const { items } = this.runs;
    const share = this.memory / 2 / items.length;
    this.held = 0;
    items.forEach((run, at) => {
      if (run.bytes > share) items[at] = run.cut(share);
      this.held += items[at].bytes;
    });
  }
}

const precedes = (run: Run, at: number, bound: Keys | undefined): boolean =>
  !bound || run.keys.compare(run.rows[at], bound, 0) < 0;

const countBefore = (run: Run, bound: Keys | undefined): number =>
  firstWhere(run.rows.length - run.at, (ahead) => !precedes(run, run.at + ahead, bound));
