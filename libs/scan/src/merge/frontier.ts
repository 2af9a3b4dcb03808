import { ALWAYS } from '#filter';
import { FileGroup } from '#table';
import { fileCountOf, type Candidate, type Indexed } from '../plan.js';
import { Segment } from '../segment.js';
import { compareKeys, Keys, lowerBound, upperBound, type SortKey } from '../sort-key.js';
import { Heap } from './heap.js';
import { Run, type Wanted } from './run.js';

interface Waiting extends Candidate<Indexed | Segment> {
  /** No row in it sorts before this. */
  bound: SortKey;
  boundKeys?: Keys;
  /** Its rows up to this one are not wanted. */
  after?: SortKey;
  opening?: Promise<Opened>;
}

type Opened = Candidate<Indexed | Segment>[] | Run | undefined;

/**
 * The part of the plan that a merge has not opened yet, ordered by the least key that each candidate can hold. Only the
 * first candidate is ever refined, so a page leaves most of the index and of the files untouched.
 */
export class Frontier {
  private readonly waiting = new Heap<Waiting>((a, b) => compareKeys(a.bound, b.bound, this.wanted));
  private opened = 0;
  private segmentsRead = 0;

  constructor(
    private readonly wanted: Wanted,
    private readonly mostAhead: number,
    after?: SortKey,
  ) {
    this.add(wanted.reader.root, { bound: [], after });
  }

  /** Rows before this can be given out: nothing that is still closed comes earlier. Undefined when all is open. */
  get bound(): Keys | undefined {
    const { top } = this.waiting;
    return top && (top.boundKeys ??= Keys.single(top.bound, this.wanted));
  }

  /** Opens the first candidate. Only a segment with matching rows gives a run. */
  async advance(): Promise<Run | undefined> {
    const first = this.waiting.pop()!;
    const { part, filter } = first;
    const opened = part instanceof FileGroup ? this.wanted.reader.membersOf(part, filter) : await this.readAhead(first);
    if (!Array.isArray(opened)) return opened;
    for (const candidate of opened) this.add(candidate, first);
    return undefined;
  }

  /** Drops the first candidate unread, if it has at most this many rows, which all match and come before any other. */
  skipWhole(most: number): number {
    const first = this.waiting.pop()!;
    const { top: next } = this.waiting;
    const skips =
      first.filter === ALWAYS &&
      !first.after &&
      first.part.rows <= most &&
      (!next || compareKeys(upperBound(first.part, this.wanted), next.bound, this.wanted) < 0);
    if (!skips) this.waiting.push(first);
    return skips ? first.part.rows : 0;
  }

  /** Takes back what was cut off a run that has ended, to read it again when the merge reaches it. */
  giveBack(run: Run, rest: SortKey): void {
    this.waiting.push({ ...run.source, bound: rest, after: run.keyAt(run.rows.length - 1) });
  }

  private add({ part, filter }: Candidate<Indexed | Segment>, parent: Pick<Waiting, 'bound' | 'after'>): void {
    const { wanted } = this;
    if (parent.after && compareKeys(upperBound(part, wanted), parent.after, wanted) <= 0) {
      if (!(part instanceof Segment)) wanted.reader.tally.prunedFiles += fileCountOf(part);
      return;
    }
    const own = lowerBound(part, wanted);
    const bound = compareKeys(own, parent.bound, wanted) > 0 ? own : parent.bound;
    const after = parent.after && compareKeys(bound, parent.after, wanted) <= 0 ? parent.after : undefined;
    this.waiting.push({ part, filter, bound, after });
  }

  /** Reads a file or a segment, and begins on the next ones: more as it goes, so that a short page reads no others. */
  private readAhead(first: Waiting): Promise<Opened> {
    first.opening ??= this.read(first);
    const next: Waiting[] = [];
    const most = Math.min(this.mostAhead, this.opened++ >> 1);
    while (next.length < most && this.waiting.top) next.push(this.waiting.pop()!);
    for (const waiting of next) {
      // A failure is thrown when the merge reaches this candidate, or not at all if the merge ends first.
      if (!waiting.opening) (waiting.opening = this.read(waiting)).catch(() => {});
      this.waiting.push(waiting);
    }
    return first.opening;
  }

  /** A node of the index is in memory, and has nothing to read. */
  private async read({ part, filter, after }: Waiting): Promise<Opened> {
    if (part instanceof FileGroup) return undefined;
    if (!(part instanceof Segment)) return this.wanted.reader.segmentsOf({ part, filter });
    // The first segment nearly always gives rows, and a later one may give none.
    if (this.segmentsRead++ === 0) await Run.prefetch({ part, filter }, this.wanted);
    return Run.open({ part, filter }, this.wanted, after);
  }
}
