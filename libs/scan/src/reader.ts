import { setImmediate } from 'node:timers/promises';
import pMap from 'p-map';
import type { Batch, Field, Path } from '#columns';
import { fieldsHolding } from '#dataset';
import { columnsOf, type Filter } from '#filter';
import { counter } from '#runtime';
import type { DataFile, FileGroup } from '#table';
import type { Cache } from './cache.js';
import { candidatesAmong, fileCountOf, membersOf, prune, rootOf, type Candidate, type Indexed } from './plan.js';
import type { Scan } from './scan.js';
import type { Segment } from './segment.js';

const prunedFiles = counter('scan_files_pruned_total', 'Files that statistics ruled out', ['dataset']);
const openedFiles = counter('scan_files_opened_total', 'Files that had to be looked into', ['dataset']);
const prunedGroups = counter('scan_row_groups_pruned_total', 'Row groups ruled out in those files', ['dataset']);

/** How many reads one scan has under way at most. On S3 a read is mostly waiting, so many run side by side. */
export const CONCURRENT_READS = { concurrency: 16 };

/** What working from one candidate's statistics costs, in rows, for `shouldYield`. */
export const STATISTICS_COST = 1000;

const TIME_SLICE_MS = 10;
const ROWS_BETWEEN_CLOCK_CHECKS = 50_000;

/** What an operator works with: a scan's plan, its columns through the cache, and its share of the event loop. */
export class Reader<Kind extends Scan = Scan> {
  readonly root: Candidate<FileGroup>;
  readonly tally = { prunedFiles: 0, openedFiles: 0, prunedGroups: 0 };
  private tested?: { filter: Filter; fields: Field[] };
  private sliceEnds = performance.now() + TIME_SLICE_MS;
  private rowsSinceCheck = 0;

  constructor(
    readonly scan: Kind,
    readonly cache: Cache,
  ) {
    this.root = rootOf(scan);
  }

  /** The plan, as far as the index alone can refine it. */
  plan(): Candidate<Indexed>[] {
    return this.keptOf(this.root.part, prune([this.root]));
  }

  membersOf(node: FileGroup, filter: Filter): Candidate<Indexed>[] {
    return this.keptOf(node, membersOf(node, filter));
  }

  /** The file's segments that may hold a match. Only a footer that is not in the cache has to be waited for. */
  segmentsOf({ part, filter }: Candidate<DataFile>): Candidate<Segment>[] | Promise<Candidate<Segment>[]> {
    const { table, signal, cache: keep = true } = this.scan;
    signal?.throwIfAborted();
    const held = this.cache.heldSegments(part);
    if (held) return this.judge(held, filter);
    return this.cache.readSegments(table, part, keep).then((segments) => this.judge(segments, filter));
  }

  judge(segmentsOfFile: readonly Segment[], filter: Filter): Candidate<Segment>[] {
    const kept = candidatesAmong(segmentsOfFile, filter);
    this.tally.openedFiles++;
    this.tally.prunedGroups += segmentsOfFile.length - kept.length;
    return kept;
  }

  async segmentsOfAll(files: Candidate<DataFile>[]): Promise<Candidate<Segment>[]> {
    return (await pMap(files, (file) => this.segmentsOf(file), CONCURRENT_READS)).flat();
  }

  async columns(segment: Segment, fields: readonly Field[]): Promise<Batch> {
    if (this.shouldYield(segment.rows)) await this.yield();
    this.scan.signal?.throwIfAborted();
    return this.cache.heldColumns(segment, fields) ?? this.cache.columns(segment, fields, this.scan.cache ?? true);
  }

  /** The given fields, and then any other stored columns that hold these paths. */
  fieldsWith(fields: readonly Field[], columns: readonly { path: Path }[]): Field[] {
    const holding = fieldsHolding(this.scan.schema, columns);
    return [...fields, ...holding.filter(({ name }) => !fields.some((field) => field.name === name))];
  }

  /** The stored columns that a filter tests. The last answer is kept, since most files are left with the same filter. */
  testedBy(filter: Filter): Field[] {
    if (this.tested?.filter !== filter) this.tested = { filter, fields: this.fieldsWith([], columnsOf(filter)) };
    return this.tested.fields;
  }

  /** A scan of cached columns never waits for I/O, so unless it yields it holds up every other request to its end. */
  shouldYield(rows: number): boolean {
    if ((this.rowsSinceCheck += rows) < ROWS_BETWEEN_CLOCK_CHECKS) return false;
    this.rowsSinceCheck = 0;
    return performance.now() > this.sliceEnds;
  }

  async yield(): Promise<void> {
    await setImmediate();
    this.scan.signal?.throwIfAborted();
    this.sliceEnds = performance.now() + TIME_SLICE_MS;
  }

  report(): void {
    const labels = { dataset: this.scan.table.name };
    prunedFiles.inc(labels, this.tally.prunedFiles);
    openedFiles.inc(labels, this.tally.openedFiles);
    prunedGroups.inc(labels, this.tally.prunedGroups);
    this.cache.report();
  }

  /** Counts the node's other files as pruned. */
  private keptOf(node: FileGroup, kept: Candidate<Indexed>[]): Candidate<Indexed>[] {
    this.tally.prunedFiles += kept.reduce((left, { part }) => left - fileCountOf(part), node.fileCount);
    return kept;
  }
}
