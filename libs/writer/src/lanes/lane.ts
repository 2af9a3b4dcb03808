import {
  fingerprintOf,
  type Bus,
  type BusRecord,
  type Assignment,
  type Jump,
  type PartitionReader,
  type Position,
} from '#bus';
import { fromRecord, isPlain, sentAtOf, type Contents } from '#messages';
import { scalarPaths } from '#columns';
import { isProblem, log, messageOf } from '#runtime';
import type { Scanner } from '#scan';
import {
  conflict,
  findRequest,
  positionOf,
  type KeyedRequest,
  type Snapshot,
  type StoredPosition,
  type Table,
} from '#table';
import { flushes } from '../metrics.js';
import { AgePolicy } from './age-policy.js';
import { FLUSH_COPIES, type Holder, type MemoryBudget } from './budget.js';
import { Committer, type Draft } from './committer.js';
import { awaitEarlierRows } from './earlier-rows.js';
import { recordJump } from './jumps.js';
import { Pending } from './pending.js';
import { blamingMessage, deadLetter, readParts, readPlain, runsOf } from './reading.js';
import { SizeWatch } from './size-watch.js';
import { commitWhole, keyedRequestOf, needsOwnCommit, type WholeRequest } from './whole-request.js';

export interface LaneMeans {
  table: Table;
  scanner: Scanner;
  budget: MemoryBudget;
  bus: Bus;
}

type FlushCause = 'size' | 'age' | 'memory' | 'request' | 'shutdown';

/** What a run of records adds to the buffer. */
type Intake = Partial<Contents> & { request?: KeyedRequest; waiting?: boolean };

const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * One unbroken read of one partition of a dataset's topic: it buffers the rows, and decides when to flush them. Nothing
 * is retried here. On any failure the lane gives up, and its successor starts again from the table's position.
 */
export class Lane implements PartitionReader, Holder {
  private origin!: Snapshot;
  private committer!: Committer;
  private pending = new Pending();
  private sentAt = 0;
  /** The position before the records that are being accepted. */
  private before!: Position;
  /** Requests that have been read and are not committed yet. */
  private readonly requestIds = new Set<string>();
  private readonly ages = new AgePolicy();
  private readonly sizes = new SizeWatch();
  /** Flushes commit one after another, since each starts from the position that the one before it commits. */
  private queue: Promise<void> = Promise.resolve();
  private queued = 0;
  private due?: FlushCause;
  private timer?: NodeJS.Timeout;
  private readonly closing = new AbortController();
  private readonly abandoned = new AbortController();

  constructor(
    private readonly context: LaneMeans,
    private readonly assignment: Assignment,
  ) {}

  get bufferedBytes(): number {
    return this.pending.bytes;
  }

  async start(): Promise<Position> {
    const { table, budget, bus } = this.context;
    if (bus.durable) await table.refresh();
    this.closing.signal.throwIfAborted();
    this.origin = table.latest!;
    this.committer = new Committer(table, this.origin, this.assignment, bus.durable, this.abandoned.signal);
    budget.holders.add(this);
    table.on('change', this.onChange);
    const position = positionOf(this.origin, this.assignment);
    this.sentAt = position?.sentAt ?? 0;
    return position ?? { next: 0 };
  }

  async accept(records: BusRecord[], before: Position): Promise<void> {
    const { budget, table, bus } = this.context;
    if (this.origin.dropped && bus.durable) return;
    this.before = before;
    this.ages.began(records, table.latest!.schema.flushAfterMs);
    try {
      for (const run of runsOf(records, scalarPaths(table.latest!.schema.fields).length)) {
        await budget.room(this.closing.signal);
        const intake = await this.read(run).catch((error) => this.deadLetters(run, error));
        this.closing.signal.throwIfAborted();
        if (intake) this.buffer(intake, run.at(-1)!);
        const { pending } = this;
        if (intake?.waiting) this.flushWhenIdle('request');
        else if ((await this.sizes.hasFullKey(pending, table.snapshot.schema)) && pending === this.pending)
          this.flush('size');
      }
    } catch (error) {
      if (!this.closing.signal.aborted) this.giveUp(error);
    }
    this.ages.ended();
  }

  caughtUp(): void {
    if (!this.closing.signal.aborted && this.ages.caughtUp(this.context.table.latest!.schema.flushAfterMs))
      this.flush('age');
  }

  async moved(position: Position, jump?: Jump): Promise<void> {
    await this.context.budget.room(this.closing.signal).catch(() => {});
    if (this.origin.dropped || this.closing.signal.aborted) return;
    if (jump) {
      const { gaps = [], letters = [] } = recordJump(this.assignment, jump);
      this.pending.gaps.push(...gaps);
      this.context.budget.charge(this.pending.add({ batches: [], letters }));
    }
    this.advance({ ...position, sentAt: this.sentAt });
    if (jump) this.flushWhenIdle('request');
  }

  async close(flush: boolean): Promise<void> {
    if (!flush) this.abandoned.abort(conflict('the partition went to another writer'));
    this.closing.abort();
    this.flush('shutdown');
    this.context.budget.holders.delete(this);
    await this.queue;
    this.context.table.off('change', this.onChange);
  }

  flushForMemory(): void {
    this.flush('memory');
  }

  /** Undefined when the run has had a commit of its own. */
  private async read(run: BusRecord[]): Promise<Intake | undefined> {
    const { table } = this.context;
    const [record] = run;
    if (isPlain(record)) return readPlain(table, this.assignment, run);

    const { body, waiting, ...envelope } = blamingMessage(() => fromRecord(record));
    if (envelope.incarnation !== this.origin.incarnation) {
      // If it is this process that is behind, the refresh ends the lane. Otherwise the rows were dropped with their dataset.
      await table.refresh();
      return {};
    }
    if (body.kind === 'flush') return { waiting: true };
    if (body.kind !== 'atomic') return { ...(await readParts(table, [body], envelope.job)), waiting };

    const request = { ...body.atomic, ...envelope };
    const { id } = request.receipt;
    if (this.requestIds.has(id) || findRequest(table.snapshot, id)) return { waiting };
    if (needsOwnCommit(request)) return this.commitAlone(request, record);
    return { ...(await readParts(table, request.inline, request.job)), request: keyedRequestOf(request), waiting };
  }

  private deadLetters(run: BusRecord[], error: unknown): Intake {
    if (!isProblem(error, 'unstorable')) throw error;
    const letters = run.map((record) => deadLetter(this.assignment, record, { cause: error.message }));
    return { letters, waiting: !isPlain(run[0]) };
  }

  private async commitAlone(request: WholeRequest, record: BusRecord): Promise<undefined> {
    const { table } = this.context;
    this.flush('request');
    await this.queue;
    await awaitEarlierRows(this.context, this.assignment, request, this.closing.signal);
    flushes.inc({ dataset: table.name, cause: 'request' });
    const committing = commitWhole({ ...this.context, committer: this.committer }, request, this.positionAfter(record));
    this.queue = committing.catch(() => {});
    await committing;
    // Vacuum deletes them in the end if this does not.
    await table.folder.delete(request.staged.map(({ key }) => key)).catch(() => {});
    return undefined;
  }

  private buffer({ batches = [], letters = [], request }: Intake, last: BusRecord): void {
    this.context.budget.charge(this.pending.add({ batches, letters }));
    if (request) {
      this.pending.requests.push(request);
      this.requestIds.add(request.id);
    }
    this.advance(this.positionAfter(last));
  }

  private positionAfter(record: BusRecord): StoredPosition {
    this.sentAt = Math.max(this.sentAt, sentAtOf(record));
    return {
      ...this.before,
      next: record.offset + 1,
      fingerprint: this.context.bus.durable ? fingerprintOf(record) : undefined,
      sentAt: this.sentAt,
    };
  }

  private advance(position: StoredPosition): void {
    const isFirst = !this.pending.position;
    this.pending.position = position;
    if (!isFirst) return;
    this.pending.since = Date.now();
    this.watchAge();
  }

  private watchAge(): void {
    clearTimeout(this.timer);
    if (!this.pending.position) return;
    const wait = this.ages.wait(this.pending.since, this.context.table.latest!.schema.flushAfterMs);
    if (wait === 0) this.flushWhenIdle('age');
    else this.timer = setTimeout(() => this.watchAge(), Math.min(wait, LONGEST_TIMER));
  }

  private readonly onChange = (snapshot: Snapshot): void => {
    const { incarnation, dropped } = this.origin;
    if (snapshot.incarnation === incarnation && snapshot.dropped === dropped) this.watchAge();
    else this.giveUp(conflict(`dataset ${this.assignment.dataset} was dropped`));
  };

  /** Whatever arrives while a flush is under way shares the next one. */
  private flushWhenIdle(cause: FlushCause): void {
    if (this.queued === 0) this.flush(cause);
    else this.due ??= cause;
  }

  private flush(cause: FlushCause): void {
    const { pending } = this;
    const { position } = pending;
    if (!position) return;
    this.pending = new Pending();
    this.due = undefined;
    clearTimeout(this.timer);
    this.queued++;
    this.context.budget.charge((FLUSH_COPIES - 1) * pending.bytes);
    // Only the commits have to take turns, so one flush makes its files beside the one before it.
    const uploading = this.upload(pending);
    uploading.catch(() => {});
    this.queue = this.queue
      .then(async () => this.commit({ ...(await uploading), position }, cause))
      .catch((error) => this.giveUp(error))
      .finally(() => {
        this.context.budget.release(FLUSH_COPIES * pending.bytes);
        if (--this.queued === 0 && this.due) this.flush(this.due);
      });
  }

  private async upload(pending: Pending): Promise<Omit<Draft, 'position'>> {
    this.abandoned.signal.throwIfAborted();
    return { ...(await this.committer.upload(pending)), requests: pending.requests, gaps: pending.gaps };
  }

  private async commit(draft: Draft, cause: FlushCause): Promise<void> {
    await this.committer.commit(draft);
    flushes.inc({ dataset: this.assignment.dataset, cause });
    this.sizes.learn(draft.add, this.context.table.latest!.schema);
    for (const { id } of draft.requests) this.requestIds.delete(id);
  }

  private giveUp(error: unknown): void {
    if (this.abandoned.signal.aborted) return;
    const { dataset, partition } = this.assignment;
    const level = isProblem(error, 'conflict') ? 'warn' : 'error';
    log[level](
      { dataset, partition, cause: messageOf(error), err: isProblem(error) ? undefined : error },
      'Rows that were read are not committed',
    );
    this.abandoned.abort(error);
    this.closing.abort();
    this.assignment.abandon(error);
  }
}
