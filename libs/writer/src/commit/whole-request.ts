import { grownSchema, revisionOf, type Schema } from '#dataset';
import type { AtomicRequest, Envelope, Part } from '#intake';
import { isDamage, type KeyedRequest, type Table } from '#table';
import type { MemoryBudget } from '../buffer/budget.js';
import { bufferedBytesOf } from '../buffer/write-buffer.js';
import type { Transaction } from '../changes/transaction.js';
import { blamingMessage, unstorable } from '../decode/dead-letters.js';
import { readParts } from '../decode/parts.js';
import type { Fitted } from '../decode/plain-records.js';
import type { Committer, Draft } from './committer.js';
import { prepareRows, type PreparedRows } from './prepared-rows.js';

// A request that gets a commit of its own: it changes a job, adds columns, or is too large to wait in a buffer.

export type WholeRequest = AtomicRequest & Envelope;

export const needsOwnCommit = ({ operation, staged, growth }: AtomicRequest): boolean =>
  operation !== 'append' || staged.length > 0 || growth !== undefined;

export const keyedRequestOf = ({ receipt, job }: WholeRequest): KeyedRequest => ({ ...receipt, job });

interface Context {
  table: Table;
  budget: MemoryBudget;
  committer: Committer;
}

export async function commitWhole(context: Context, request: WholeRequest, position: Draft['position']): Promise<void> {
  const { table, committer } = context;
  const { operation, job, growth } = request;
  // Rows with a key are held in memory, and new columns get their ids in the transaction, so for those each attempt reads
  // the parts anew. Others are uploaded once.
  const uploaded: PreparedRows[] = [];
  const isReadAnew = table.snapshot.schema.primaryKey.length > 0 || growth !== undefined;
  if (!isReadAnew) for await (const rows of preparedParts(context, request)) uploaded.push(rows);
  const rows = (txn: Transaction) => {
    if (!growth) return isReadAnew ? preparedParts(context, request) : uploaded;
    txn.schema = blamingMessage(() => grownSchema(txn.schema, growth));
    return preparedParts(context, request, txn.schema);
  };
  const jobChange = operation === 'append' ? undefined : { operation: JOB_OPERATIONS[operation], job };
  try {
    await committer.commit({ rows, jobChange, requests: [keyedRequestOf(request)], gaps: [], position });
  } catch (error) {
    // Trying for ever would hold back every row behind this message.
    throw jobChange && isDamage(error) ? unstorable(error) : error;
  }
}

const JOB_OPERATIONS = { replace: 'REPLACE JOB', delete: 'DELETE JOB' } as const;

/** The request's rows, as many at a time as the memory budget allows. */
async function* preparedParts(
  { table, budget, committer }: Context,
  request: WholeRequest,
  grown?: Schema,
): AsyncIterable<PreparedRows> {
  const prepare = (rows: Fitted) => (grown ? prepareRows(table, grown, rows) : committer.prepare(rows, rows.schema));
  let buffer = await readParts(table, request.inline, request, grown);
  let bytes = 0;
  try {
    for (const { kind, key } of request.staged) {
      const { batches, letters, schema } = await readParts(
        table,
        [await fetchStaged(table, kind, key)],
        request,
        grown,
      );
      const isFull = bytes > 0 && budget.isTight;
      if (isFull || buffer.letters.length > 0 || revisionOf(schema) !== revisionOf(buffer.schema)) {
        yield await prepare(buffer);
        budget.release(bytes);
        [buffer, bytes] = [{ batches: [], letters: [], schema }, 0];
      }
      buffer = { batches: [...buffer.batches, ...batches], letters, schema };
      const added = batches.reduce((sum, batch) => sum + bufferedBytesOf(batch), 0);
      budget.charge(added);
      bytes += added;
    }
    yield await prepare(buffer);
  } finally {
    budget.release(bytes);
  }
}

async function fetchStaged(table: Table, kind: Part['kind'], key: string): Promise<Part> {
  const bytes = await table.folder.getIfPresent(key);
  if (!bytes) throw unstorable(`its staged rows, ${table.folder.keyOf(key)}, are missing from the store`);
  return { kind, bytes };
}
