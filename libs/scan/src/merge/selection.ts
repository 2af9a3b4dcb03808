import { concatBatches, pickRows, project, takeBatch, type Batch, type Field } from '#columns';
import { gatherValues } from '#kernels';
import { release } from '#runtime';
import type { BatchRows } from '../match.js';
import type { SortKey } from '../sort-key.js';
import type { Run } from './run.js';

/** A selection of large rows ends at about this size, since all of its rows are fetched at once. */
const SELECTION_BYTES = 16 << 20;

/** The next rows of a merge, as ranges of its runs. No column is touched until they are asked for. */
export class Selection {
  /** One for each run that gives rows, which are always consecutive in that run. */
  readonly parts: { run: Run; start: number; end: number }[] = [];
  length = 0;
  private bytes = 0;
  /** The part that each row comes from. */
  private readonly sources: Int32Array;

  constructor(private readonly capacity: number) {
    this.sources = new Int32Array(capacity);
  }

  get isFull(): boolean {
    return this.length === this.capacity || this.bytes >= SELECTION_BYTES;
  }

  /** How many more rows of the run it can take. */
  roomFor(run: Run): number {
    return Math.min(this.capacity - this.length, Math.ceil((SELECTION_BYTES - this.bytes) / run.rowBytes));
  }

  /** Moves the run on by this many rows. */
  take(run: Run, count: number): void {
    const slot = this.advance(run, count);
    if (count === 1) this.sources[this.length] = slot;
    else if (slot > 0) this.sources.fill(slot, this.length, this.length + count);
    this.length += count;
  }

  /** Takes a row from each of the runs that `order` names by their places. */
  takeInOrder(runs: readonly Run[], order: Int32Array): void {
    const counts = new Int32Array(runs.length);
    for (let row = 0; row < order.length; row++) counts[order[row]]++;
    const slots = counts.map((count, at) => (count > 0 ? this.advance(runs[at], count) : -1));
    gatherValues(slots, order, this.sources.subarray(this.length, (this.length += order.length)));
  }

  /** Gives the run's place among the parts. */
  private advance(run: Run, count: number): number {
    const { parts } = this;
    if (run.slot < 0 || run.slot >= parts.length || parts[run.slot].run !== run) {
      run.slot = parts.push({ run, start: run.at, end: run.at }) - 1;
    }
    this.bytes += count * run.rowBytes;
    parts[run.slot].end = run.at += count;
    return run.slot;
  }

  keyAt(row: number): SortKey {
    const { sources } = this;
    const { run, end } = this.parts[sources[row]];
    let at = end;
    for (let later = row; later < this.length; later++) if (sources[later] === sources[row]) at--;
    return run.keyAt(at);
  }

  /** The rows in their order, given where each part's rows are. The first columns there must be these fields. */
  assemble(fields: readonly Field[], found: readonly BatchRows[]): Batch {
    const { length, sources } = this;
    if (found.length === 1) return pickRows(project(found[0].batch, fields), found[0].rows);

    const batches = found.map(({ batch, rows }) =>
      pickRows({ ...batch, fields, columns: batch.columns.slice(0, fields.length) }, rows),
    );
    const next = new Int32Array(found.length);
    for (let part = 1; part < next.length; part++) next[part] = next[part - 1] + batches[part - 1].length;
    const order = new Int32Array(length);
    for (let row = 0; row < length; row++) order[row] = next[sources[row]]++;
    const joined = concatBatches(batches);
    const ordered = takeBatch(joined, order);
    release(joined, ordered);
    return ordered;
  }
}
