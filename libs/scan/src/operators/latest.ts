import pMap from 'p-map';
import {
  batchBytes,
  batchOf,
  columnAt,
  concatBatches,
  namedColumns,
  pickRows,
  rowOrder,
  rowRange,
  sortRows,
  type Batch,
  type Column,
  type Field,
  type NumberColumn,
  type Rows,
} from '#columns';
import { and, isNotNull } from '#filter';
import { badRequest, groupBy } from '#runtime';
import { FileGroup } from '#table';
import { parseBy, type ScalarField } from '../groups/by-columns.js';
import { ValueCoder } from '../groups/coder.js';
import { checkGroupBytes, Grouping } from '../groups/grouping.js';
import { Picks } from '../groups/picks.js';
import { groupsIn, possibleGroups } from '../groups/possible-groups.js';
import { isSortedBy, readMatches } from '../match.js';
import { Heap } from '../merge/heap.js';
import { candidatesAmong, fileCountOf, type Candidate, type Indexed } from '../plan.js';
import { CONCURRENT_READS, STATISTICS_COST, type Reader } from '../reader.js';
import type { RowScan } from '../scan.js';
import { Segment } from '../segment.js';
import { compareKeys, Keys, lowerBound, SEQ_COLUMN, type KeyOrder, type SortKey } from '../sort-key.js';

/** The newest matching row of each group, in the order of `by`. Rows with no time are left out. */
export async function latest(reader: Reader<RowScan>, by?: string): Promise<Batch> {
  const { schema, filter } = reader.scan;
  if (!schema.time) throw badRequest('no-time', 'The latest rows need a dataset with a time column');
  const search = new Search(reader, parseBy(by, schema), { keyColumns: [schema.time, SEQ_COLUMN], descending: true });
  await search.run(candidatesAmong([reader.root.part], and(filter, isNotNull(schema.time))));
  return search.fetch();
}

interface Waiting extends Candidate<Indexed | Segment> {
  /** No row in it is newer than this. */
  bound: SortKey;
}

/** Where a row is: its segment's place among those that were read, and its own in that segment. */
const PLACE: Field[] = ['segment', 'row'].map((name) => ({ name, type: { kind: 'int' } }));

const intsOf = (values: Rows): Column => ({
  layout: 'numbers',
  type: { kind: 'int' },
  length: values.length,
  valid: null,
  values,
});

/** Refines the plan from its newest candidate back, and drops each one whose groups all have a newer row already. */
class Search {
  private readonly waiting = new Heap<Waiting>((a, b) => compareKeys(a.bound, b.bound, this.order));
  private readonly grouping: Grouping;
  private readonly picks = new Picks(PLACE, true);
  private readonly segments: Segment[] = [];

  constructor(
    private readonly reader: Reader<RowScan>,
    private readonly by: ScalarField[],
    private readonly order: KeyOrder,
  ) {
    this.grouping = new Grouping(by.map(({ type }) => new ValueCoder(type)));
  }

  async run(plan: Candidate<Indexed>[]): Promise<void> {
    const { reader, waiting } = this;
    this.add(plan);
    while (waiting.top) {
      // More is read at once as the search goes on, so that a short one reads nothing that it turns out not to need.
      const width = Math.min(CONCURRENT_READS.concurrency, 1 + (this.segments.length >> 1));
      const round: Waiting[] = [];
      while (waiting.top && round.length < width) {
        if (reader.shouldYield(STATISTICS_COST)) await reader.yield();
        const next = waiting.pop()!;
        const { part, filter } = next;
        if (this.isSettled(possibleGroups(next, this.by), next)) {
          if (part instanceof Segment) reader.tally.prunedGroups++;
          else reader.tally.prunedFiles += fileCountOf(part);
        } else if (part instanceof FileGroup) this.add(reader.membersOf(part, filter));
        else round.push(next);
      }
      await Promise.all(round.map((next) => this.open(next)));
    }
  }

  /** Reads the wanted columns, only of the segments that hold a row of the answer. */
  async fetch(): Promise<Batch> {
    const { reader, grouping } = this;
    const { fields } = reader.scan;
    if (this.segments.length === 0) return batchOf(fields, []);
    const [segmentOf, rowOf] = this.picks
      .values(grouping.size)
      .columns.map((column) => (column as NumberColumn).values);
    const by = grouping.keys();
    const sorted = sortRows(rowRange(0, grouping.size), rowOrder(by, by));
    const bySegment = [...groupBy(sorted, (group) => segmentOf[group])];
    let bytes = 0;
    const read = async ([segment, groups]: [number, number[]]): Promise<Batch> => {
      const rows = Int32Array.from(groups, (group) => rowOf[group]);
      const picked = pickRows(await reader.columns(this.segments[segment], fields), rows);
      // A copy lets go of the segment's columns, which matters only when there are many segments.
      if (bySegment.length <= CONCURRENT_READS.concurrency) return picked;
      const copy = concatBatches([picked]);
      checkGroupBytes((bytes += batchBytes(copy)));
      return copy;
    };
    const all = concatBatches(await pMap(bySegment, read, CONCURRENT_READS));
    checkGroupBytes(batchBytes(all));
    const placeOf = new Int32Array(sorted.length);
    bySegment.flatMap(([, groups]) => groups).forEach((group, place) => (placeOf[group] = place));
    return pickRows(
      all,
      sorted.map((group) => placeOf[group]),
    );
  }

  private add(candidates: Candidate<Indexed | Segment>[]): void {
    for (const { part, filter } of candidates) this.waiting.push({ part, filter, bound: lowerBound(part, this.order) });
  }

  /** Whether each of these groups has a row that is newer than all of the candidate's. */
  private isSettled(groups: Batch | undefined, { bound }: Waiting): boolean {
    if (!groups || this.segments.length === 0) return false;
    const found = this.grouping.find(groups.columns, groups.length);
    const newest = Keys.single(bound, this.order);
    return found.groups.subarray(0, found.count).every((group) => this.picks.isBefore(group, newest));
  }

  private async open(next: Waiting): Promise<void> {
    const { reader, by, order } = this;
    const { part, filter } = next;
    if (part instanceof FileGroup) return;
    if (!(part instanceof Segment)) return this.add(await reader.segmentsOf({ part, filter }));
    const possible = possibleGroups(next, by);
    // A station that has been silent may be in any segment. Its names alone show that most have none.
    if (!possible && this.segments.length > 0) {
      if (this.isSettled(groupsIn(await reader.columns(part, reader.fieldsWith([], by)), by), next)) return;
    }
    const onlyLast = possible?.length === 1 && isSortedBy(part, order) ? { ...order, enough: 1 } : undefined;
    const matches = await readMatches(
      reader,
      { part, filter },
      reader.fieldsWith([], [...by, ...order.keyColumns]),
      onlyLast,
    );
    if (matches) this.offer(part, matches.batch, onlyLast ? matches.rows.subarray(0, 1) : matches.rows);
  }

  private offer(segment: Segment, whole: Batch, rows: Rows): void {
    const { grouping, picks } = this;
    const batch = pickRows(whole, rows);
    const number = this.segments.push(segment) - 1;
    const stretches = grouping.add(
      this.by.map(({ path }) => columnAt(batch, path)),
      batch.length,
    );
    picks.offer(stretches, grouping.size, {
      keyColumns: this.order.keyColumns.map(({ path }) => columnAt(batch, path)),
      valuesOf: (won) =>
        namedColumns(PLACE, [intsOf(won.map(() => number)), intsOf(won.map((at) => rows[at]))], won.length),
    });
    checkGroupBytes(grouping.byteLength + picks.byteLength);
  }
}
