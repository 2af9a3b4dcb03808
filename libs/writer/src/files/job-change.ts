import { JOB } from '#dataset';
import { oneOf } from '#filter';
import { isProblem } from '#runtime';
import type { Scanner } from '#scan';
import { conflict, erase, LAST_JOB_CHANGE, requestsOf, type Change, type Snapshot, type Table, type Txn } from '#table';
import { inTurn, removeRows } from './remove-rows.js';

export interface JobChange {
  operation: 'REPLACE JOB' | 'DELETE JOB';
  job: string;
  /** The rest of the commit, such as the job's new files. It throws if the commit may not go on. */
  along(base: Snapshot): Pick<Change, 'add' | 'marks'>;
}

const ATTEMPTS = 10;

/** Removes a job's rows, wherever compaction has put them, in one commit with whatever takes their place. */
export function changeJob(table: Table, scanner: Scanner, change: JobChange): Promise<Snapshot> {
  return inTurn(table, async () => {
    for (let attempt = 1; ; attempt++) {
      // If the caller's own checks fail, planning again would not help.
      change.along(table.snapshot);
      try {
        return await planAndCommit(table, scanner, change);
      } catch (error) {
        if (attempt === ATTEMPTS || !(isProblem(error, 'conflict') || isProblem(error, 'version-gone'))) throw error;
      }
    }
  });
}

async function planAndCommit(table: Table, scanner: Scanner, change: JobChange): Promise<Snapshot> {
  const { operation, job } = change;
  const { snapshot } = table;
  const removal = await removeRows(
    { table, snapshot, scanner },
    oneOf({ path: [JOB.name], type: { kind: 'string' } }, [job]),
  );
  return table.commitOn(snapshot, (base) => {
    // Two replaces of one job might remove no common file, and would leave the rows of both.
    if (LAST_JOB_CHANGE.of(base) !== LAST_JOB_CHANGE.of(snapshot)) throw conflict('another job change came first');
    const { add = [], marks = [] } = change.along(base);
    const forgotten = operation === 'DELETE JOB' ? ledgerOf(base, job) : [];
    return {
      operation,
      job,
      remove: removal.remove,
      add: [...removal.add, ...add],
      marks: [...forgotten, ...marks, LAST_JOB_CHANGE.set(base.version + 1)],
    };
  });
}

/** A deleted job's files may be loaded again. */
function ledgerOf(snapshot: Snapshot, job: string): Txn[] {
  return [...requestsOf(snapshot)].filter((request) => request.lasting && request.job === job).map(erase);
}
