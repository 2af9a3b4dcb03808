import { setImmediate } from 'node:timers/promises';
import type { Batch, Field, Path } from '#columns';
import type { Schema } from '#dataset';
import { ALWAYS, columnsOf, narrow, NEVER, type Filter } from '#filter';
import { counter } from '#runtime';
import { FileGroup, FileIndex, type DataFile, type Table } from '#table';
import type { Cache, Group } from './cache.js';
import { fieldsHolding } from './projection.js';

const prunedFiles = counter('scan_files_pruned_total', 'Files that statistics ruled out', ['dataset']);
const openedFiles = counter('scan_files_opened_total', 'Files that had to be looked into', ['dataset']);
const prunedGroups = counter('scan_row_groups_pruned_total', 'Row groups ruled out in those files', ['dataset']);

/** Which rows to read. */
export interface Scan {
  table: Table;
  /** It gives the sort order, and is at least as new as the files. */
  schema: Schema;
  files: FileIndex | readonly DataFile[];
  filter?: Filter;
  /** `false` keeps what this reads out of the cache, for work that reads its files once. */
  cache?: boolean;
  signal?: AbortSignal;
}

export interface RowScan extends Scan {
  /** Top-level stored columns, `_job` and `_seq` among them if wanted. */
  fields: readonly Field[];
  /** The bytes that a merge may hold. With more rows than that overlapping, it reads row groups more than once. */
  memory?: number;
}

/** Something that may hold matching rows, and the part of the filter that its statistics leave open. */
export interface Candidate<Part> {
  part: Part;
  filter: Filter;
}

/** The reads that one scan has under way at most. On S3, their latency is what they spend. */
export const READS_AT_ONCE = 16;

const TURN_MS = 10;
const ROWS_BETWEEN_CLOCKS = 50_000;

export const rootOf = ({ files }: Pick<Scan, 'files'>): FileGroup =>
  files instanceof FileIndex ? files.root : new FileGroup(files);

/** One scan under way: its access to the cache, its share of the event loop, and its figures. */
export class Reader {
  readonly filter: Filter;
  readonly tally = { prunedFiles: 0, openedFiles: 0, prunedGroups: 0 };
  private tested?: { filter: Filter; fields: Field[] };
  private turnEnds = performance.now() + TURN_MS;
  private unclockedRows = 0;

  constructor(
    readonly scan: Scan,
    readonly cache: Cache,
  ) {
    this.filter = scan.filter ?? ALWAYS;
  }

  /** The stored columns that hold these paths, after the given ones. */
  fieldsWith(fields: readonly Field[], columns: readonly { path: Path }[]): Field[] {
    const holding = fieldsHolding(this.scan.schema, columns);
    return [...fields, ...holding.filter(({ name }) => !fields.some((field) => field.name === name))];
  }

  /** The stored columns that a filter tests. Most files are left with the same filter as the one before. */
  testedBy(filter: Filter): Field[] {
    if (this.tested?.filter !== filter) this.tested = { filter, fields: this.fieldsWith([], columnsOf(filter)) };
    return this.tested.fields;
  }

  async groups({ part, filter }: Candidate<DataFile>): Promise<Candidate<Group>[]> {
    this.scan.signal?.throwIfAborted();
    return this.prune(await this.cache.groups(this.scan.table, part, this.scan.cache ?? true), filter);
  }

  prune(groups: readonly Group[], filter: Filter): Candidate<Group>[] {
    const kept: Candidate<Group>[] = [];
    for (const part of groups) {
      const rest = narrow(filter, part.zone);
      if (rest !== NEVER) kept.push({ part, filter: rest });
    }
    this.tally.openedFiles++;
    this.tally.prunedGroups += groups.length - kept.length;
    return kept;
  }

  async columns(group: Group, fields: readonly Field[]): Promise<Batch> {
    if (this.turnIsOver(group.zone.rows)) await this.giveWay();
    this.scan.signal?.throwIfAborted();
    return this.cache.columns(group, fields, this.scan.cache ?? true);
  }

  /** A scan of cached columns never has to wait, and would keep every other request waiting until its end. */
  turnIsOver(rowsAhead: number): boolean {
    if ((this.unclockedRows += rowsAhead) < ROWS_BETWEEN_CLOCKS) return false;
    this.unclockedRows = 0;
    return performance.now() > this.turnEnds;
  }

  async giveWay(): Promise<void> {
    await setImmediate();
    this.scan.signal?.throwIfAborted();
    this.turnEnds = performance.now() + TURN_MS;
  }

  report(): void {
    const labels = { dataset: this.scan.table.name };
    prunedFiles.inc(labels, this.tally.prunedFiles);
    openedFiles.inc(labels, this.tally.openedFiles);
    prunedGroups.inc(labels, this.tally.prunedGroups);
    this.cache.report();
  }
}
