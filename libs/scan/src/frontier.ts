import { ALWAYS, narrow, NEVER, type Filter } from '#filter';
import { DataFile, FileGroup } from '#table';
import type { Group } from './cache.js';
import { Heap } from './heap.js';
import { fileCountOf } from './plan.js';
import { Run, type Wanted } from './run.js';
import { rootOf, type Candidate, type Reader } from './scan.js';
import { compareKeys, Keys, lowerBound, upperBound, type SortKey } from './sort-key.js';

type Node = FileGroup | DataFile | Group;

interface Waiting extends Candidate<Node> {
  /** No row in it sorts before this. */
  bound: SortKey;
  boundKeys?: Keys;
  /** Its rows up to this one are not wanted. */
  after?: SortKey;
  opening?: Promise<Candidate<Node>[] | Run | undefined>;
}

const zoneOf = (part: Node) => ('zone' in part ? part.zone : part);

/**
 * What a merge has not opened yet, by the least key that each part can hold. It starts as the root of the index, and
 * unfolds into files and row groups only as far as the merge gets.
 */
export class Frontier {
  private readonly waiting = new Heap<Waiting>((a, b) => compareKeys(a.bound, b.bound));
  private opened = 0;

  constructor(
    private readonly reader: Reader,
    private readonly wanted: Wanted,
    private readonly mostAhead: number,
    after?: SortKey,
  ) {
    this.add(rootOf(reader.scan), reader.filter, { bound: [], after });
  }

  /** Rows before this can be given out: nothing that is still closed comes earlier. Undefined when all is open. */
  get bound(): Keys | undefined {
    const { top } = this.waiting;
    return top && (top.boundKeys ??= Keys.single(top.bound, this.wanted.keyColumns));
  }

  /** Opens the first part. Only a row group with matching rows gives a run. */
  async advance(): Promise<Run | undefined> {
    const first = this.waiting.pop()!;
    const opening = this.open(first);
    if (!(first.part instanceof FileGroup)) this.readAhead();
    const opened = await opening;
    if (!Array.isArray(opened)) return opened;
    for (const { part, filter } of opened) this.add(part, filter, first);
    return undefined;
  }

  /** Drops the first part unread, if it has at most this many rows, which all match and come before any other. */
  skipWhole(most: number): number {
    const first = this.waiting.pop()!;
    const zone = zoneOf(first.part);
    const { top: next } = this.waiting;
    const skips =
      first.filter === ALWAYS &&
      !first.after &&
      zone.rows <= most &&
      (!next || compareKeys(upperBound(zone, this.wanted.keyColumns), next.bound) < 0);
    if (!skips) this.waiting.push(first);
    return skips ? zone.rows : 0;
  }

  /** Takes back what was cut off a run that has ended, to read it again when the merge reaches it. */
  giveBack(run: Run, rest: SortKey): void {
    this.waiting.push({ ...run.source, bound: rest, after: run.keyAt(run.rows.length - 1) });
  }

  private add(part: Node, open: Filter, parent: Pick<Waiting, 'bound' | 'after'>): void {
    const { keyColumns } = this.wanted;
    const zone = zoneOf(part);
    const filter = 'zone' in part ? open : narrow(open, zone);
    if (filter === NEVER || (parent.after && compareKeys(upperBound(zone, keyColumns), parent.after) <= 0)) {
      if (!('zone' in part)) this.reader.tally.prunedFiles += fileCountOf(part);
      return;
    }
    const own = lowerBound(zone, keyColumns);
    const bound = compareKeys(own, parent.bound) > 0 ? own : parent.bound;
    const after = parent.after && compareKeys(bound, parent.after) <= 0 ? parent.after : undefined;
    this.waiting.push({ part, filter, bound, after });
  }

  private open(waiting: Waiting): NonNullable<Waiting['opening']> {
    const { part, filter, after } = waiting;
    if (part instanceof FileGroup) return Promise.resolve(part.members.map((member) => ({ part: member, filter })));
    return (waiting.opening ??=
      part instanceof DataFile
        ? this.reader.groups({ part, filter })
        : Run.open(this.reader, { part, filter }, this.wanted, after));
  }

  /** It looks further ahead the more has been opened, so that a page from one row group reads no other. */
  private readAhead(): void {
    const next: Waiting[] = [];
    const most = Math.min(this.mostAhead, this.opened++ >> 1);
    while (next.length < most && this.waiting.top) next.push(this.waiting.pop()!);
    for (const waiting of next) {
      // A failure is thrown in its turn, or not at all if the merge ends first.
      if (!waiting.opening && !(waiting.part instanceof FileGroup)) this.open(waiting).catch(() => {});
      this.waiting.push(waiting);
    }
  }
}
