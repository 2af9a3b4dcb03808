import { concatBatches, takeBatch, type Batch } from '#columns';
import type { Run } from './run.js';
import type { SortKey } from './sort-key.js';

/** The next rows of a merge, as places in its runs. No column is touched until they are asked for. */
export class Selection {
  /** The rows of each run are consecutive in it. */
  readonly parts: { run: Run; start: number; end: number }[] = [];
  length = 0;
  /** The part that each row comes from. */
  private readonly sources: Int32Array;

  constructor(readonly capacity: number) {
    this.sources = new Int32Array(capacity);
  }

  /** Moves the run on by this many rows. */
  take(run: Run, count: number): void {
    const { parts } = this;
    if (run.slot < 0 || run.slot >= parts.length || parts[run.slot].run !== run) {
      run.slot = parts.push({ run, start: run.at, end: run.at }) - 1;
    }
    if (count === 1) this.sources[this.length] = run.slot;
    else if (run.slot > 0) this.sources.fill(run.slot, this.length, this.length + count);
    this.length += count;
    parts[run.slot].end = run.at += count;
  }

  get lastKey(): SortKey {
    const { run, end } = this.parts[this.sources[this.length - 1]];
    return run.keyAt(end - 1);
  }

  /** Puts the rows of the parts, given as a batch for each, in their order. */
  assemble(batches: readonly Batch[]): Batch {
    if (batches.length === 1) return batches[0];
    let offset = 0;
    const next = Int32Array.from(batches, ({ length }) => (offset += length) - length);
    const rows = new Int32Array(this.length);
    for (let at = 0; at < rows.length; at++) rows[at] = next[this.sources[at]]++;
    return takeBatch(concatBatches(batches), rows);
  }
}
