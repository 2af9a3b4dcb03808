import { LRUCache } from 'lru-cache';
import { pMapIterable } from 'p-map';
import { ALWAYS, type Filter } from '#filter';
import { Problem } from '#runtime';
import { plan, type Scanner } from '#scan';
import { applyCommit, DataFile, type Snapshot, type Table } from '#table';
import { ofJob, type JobChange } from '#writer';

/** What some of a source's commits bring to its subsets. Each subset takes it in one commit. */
export interface Step {
  /** The source after those commits. */
  snapshot: Snapshot;
  /** The new rows are those in these files that pass the filter. */
  files: Iterable<DataFile>;
  filter: Filter;
  /** They take the place of this job's rows. */
  jobChange?: Pick<JobChange, 'operation' | 'job'>;
}

// A subset that is far behind commits as it goes.
const STEP_COMMITS = 1000;
const STEP_BYTES = 256 << 20;

/** A source's log, read as steps. It goes on working after the source is dropped, which `Table.at` does not. */
export class History {
  /** Where the last steps ended, and so where the next ones begin. */
  private readonly ends = new LRUCache<number, Snapshot>({ max: 8 });

  constructor(
    private readonly source: Table,
    private readonly scanner: Scanner,
  ) {}

  /** All rows of the incarnation that had this version: as they are now, or as they were then if it has been dropped. */
  async everything(incarnation: string, version: number): Promise<Step> {
    await this.source.refresh();
    const { exists, latest } = this.source;
    const snapshot = exists && latest!.incarnation === incarnation ? latest! : await this.at(version);
    return this.ending({ snapshot, files: snapshot.files, filter: ALWAYS });
  }

  /** The commits after `from`, up to `to` at most. A job change is a step of its own, and a drop ends one. */
  async between(from: number, to: number): Promise<Step> {
    let snapshot = await this.at(from);
    const files: DataFile[] = [];
    let bytes = 0;
    const versions = Array.from({ length: Math.min(to - from, STEP_COMMITS) }, (_, at) => from + 1 + at);
    const read = async (version: number) => (await this.source.log.read(version)) ?? this.gone(version);
    for await (const actions of pMapIterable(versions, read, { concurrency: 8 })) {
      const { operation, operationParameters } = actions.find((action) => action.commitInfo)!.commitInfo!;
      const changesJob = operation === 'REPLACE JOB' || operation === 'DELETE JOB';
      if (changesJob && snapshot.version > from) break;
      snapshot = applyCommit(snapshot, snapshot.version + 1, actions);
      if (changesJob) return this.jobStep(snapshot, { operation, job: operationParameters.job });
      // Compaction and retention add files too, with rows that are not new.
      for (const { add } of operation === 'WRITE' ? actions : []) {
        if (add) files.push(new DataFile(add, snapshot.storedFields));
        bytes += add?.size ?? 0;
      }
      if (snapshot.dropped || bytes >= STEP_BYTES) break;
    }
    return this.ending({ snapshot, files, filter: ALWAYS });
  }

  /**
   * The job's rows are those that the source has after the change, in whichever files. Even a delete can leave some: an
   * append to the job that raced the change outlives it, and a subset commits those rows again with its own delete.
   */
  private async jobStep(snapshot: Snapshot, jobChange: NonNullable<Step['jobChange']>): Promise<Step> {
    const filter = ofJob(jobChange.job);
    const files: DataFile[] = [];
    for (const { part: file } of plan({ files: snapshot.files, filter }).candidates) {
      const scan = { table: this.source, schema: snapshot.schema, files: [file], filter, cache: false };
      if ((await this.scanner.count(scan)) > 0) files.push(file);
    }
    return this.ending({ snapshot, files, filter, jobChange });
  }

  private ending(step: Step): Step {
    const { latest } = this.source;
    // The table's own snapshot is preferred, so that the files' index is not held twice.
    this.ends.set(step.snapshot.version, latest?.version === step.snapshot.version ? latest : step.snapshot);
    return step;
  }

  private async at(version: number): Promise<Snapshot> {
    return this.ends.get(version) ?? (await this.source.stateAt(version)) ?? this.gone(version);
  }

  private gone(version: number): never {
    throw new Problem(410, 'version-gone', `Version ${version} of ${this.source.name} is no longer kept`);
  }
}
