import { samePosition, type Assignment, type Position } from '#bus';
import { log } from '#runtime';
import {
  conflict,
  findRequest,
  gapTxn,
  positionTxns,
  positionOf,
  requestTxn,
  numRecordsOf,
  writeRejects,
  type Add,
  type Change,
  type Gap,
  type KeyedRequest,
  type Snapshot,
  type StoredPosition,
  type Table,
  type Txn,
} from '#table';
import { numberingOf } from '../files/numbering.js';
import { writeRows } from '../files/write-rows.js';
import { rejectsKept, rowsCommitted } from '../metrics.js';
import type { WriteBuffer } from '../buffer/write-buffer.js';
import { Fence } from './fence.js';

/** Uploaded, and waiting for its commit. */
export interface Draft {
  add: Add[];
  rejects: Txn[];
  requests: KeyedRequest[];
  gaps: Gap[];
  position: StoredPosition;
}

/** Uploads the files of one Kafka partition's flushes, and commits them with its position, behind a fence. */
export class Committer {
  private readonly fence: Fence<Position | undefined>;

  constructor(
    private readonly table: Table,
    /** The state in which reading began. */
    private readonly origin: Snapshot,
    private readonly assignment: Assignment,
    /** A bus that keeps nothing has no position to keep. */
    private readonly durable: boolean,
    private readonly abandoned: AbortSignal,
  ) {
    this.fence = new Fence(origin, {
      name: `partition ${assignment.partition} of ${assignment.topic}`,
      positionIn: (snapshot) => positionOf(snapshot, assignment),
      isSame: samePosition,
    });
  }

  async upload({
    batches,
    letters,
  }: Pick<WriteBuffer, 'batches' | 'letters'>): Promise<Pick<Draft, 'add' | 'rejects'>> {
    this.abandoned.throwIfAborted();
    const { folder, snapshot } = this.table;
    const add = await writeRows(folder, snapshot.schema, batches, numberingOf(this.table));
    return { add, rejects: letters.length > 0 ? [await writeRejects(folder, letters)] : [] };
  }

  async commit(draft: Draft): Promise<void> {
    const snapshot = await this.table.commitOn(this.origin, (base) => {
      const { add, txns } = this.changeFor(draft, base);
      return add.length + txns.length > 0 ? { operation: 'WRITE', add, txns } : undefined;
    });
    this.committed(draft, snapshot);
  }

  /** The draft's part of a commit on top of `base`. Throws a conflict if the draft no longer holds there. */
  changeFor({ add, rejects, requests, gaps, position }: Draft, base: Snapshot): Required<Pick<Change, 'add' | 'txns'>> {
    const { assignment } = this;
    this.abandoned.throwIfAborted();
    if (base.incarnation !== this.origin.incarnation) throw conflict(`dataset ${assignment.dataset} was dropped`);
    if (this.durable) this.fence.check(base);
    if (requests.some(({ id }) => findRequest(base, id))) throw conflict('another writer has stored the same request');
    const txns = [
      ...(this.durable ? positionTxns(base, assignment, position) : []),
      ...requests.map((request) => requestTxn(request, base.version + 1)),
      ...gaps.map(gapTxn),
      ...rejects,
    ];
    return { add, txns };
  }

  committed({ add, rejects, position }: Draft, { version }: Snapshot): void {
    const { dataset } = this.assignment;
    this.fence.expected = position;
    this.assignment.committed(position.next, version);
    rowsCommitted.inc(
      { dataset },
      add.reduce((sum, file) => sum + numRecordsOf(file), 0),
    );
    const rejected = rejects.reduce((sum, txn) => sum + txn.version, 0);
    rejectsKept.inc({ dataset }, rejected);
    if (rejected > 0)
      log.warn({ dataset, rejected, version }, 'Some input could not be stored, and is listed at /rejects');
  }
}
