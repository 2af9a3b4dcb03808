import { v7 as timeOrderedId } from 'uuid';
import { checkJobName, grownSchema, revisionOf, type Growth, type Schema } from '#dataset';
import type { CheckedRows, RejectedRow } from '#text';
import { counter, LIMITS, Problem, unavailable } from '#runtime';
import { findRequest, requestId, type StoredRequest, type Table } from '#table';
import { freshTable, type IntakeOptions } from './definitions.js';
import { Dispatch } from './dispatch.js';
import { lettersOf } from './letters.js';
import type { AtomicRequest } from './messages/atomic.js';
import { Packer, packingFor, type Packing } from './packer.js';
import { checkRoomForKey, digestOf, earlierRequest } from './request-keys.js';

export const rowsAccepted = counter('rows_accepted_total', 'Rows that passed their checks and were published', [
  'dataset',
]);

export const valuesIgnored = counter('values_ignored_total', 'Values left out because they have no column', [
  'dataset',
]);

export interface RequestKey {
  text: string;
  /** A hash of what was sent. It is asked for once the rows have been read. */
  digest(): string;
  /** Keeps the key until its job is deleted, as a ledger of loaded files needs. */
  lasting?: boolean;
}

export interface WriteRequest {
  /** `replace` and `delete` first remove the rows of `job`. */
  operation?: AtomicRequest['operation'];
  /** Reads the rows, once the definition is known. If it throws, nothing is stored. */
  rows?(schema: Schema): AsyncIterable<CheckedRows>;
  /** Columns that the rows add to the dataset, in their own commit. */
  growth?: Growth;
  job?: string;
  wait?: boolean;
  /** A request with a key is stored whole, and once however often it is sent. */
  key?: RequestKey;
}

export type Fault = Omit<RejectedRow, 'bytes'>;

export interface Written {
  job: string;
  accepted: number;
  rejected: number;
  /** The job's earlier rows, once a replace or a delete is committed. */
  removed?: number;
  /** Absent while the rows are in Kafka and not yet in the table. */
  version?: number;
  /** The first of the skipped rows. */
  faults?: Fault[];
  /** An earlier request with this key stored the rows, and this one stored none. */
  repeated?: boolean;
}

const STAGED: Packing = { partitionBy: [], partitions: 1, partBytes: 32 << 20, joinedBytes: 4 << 20 };

/** Takes the rows of a request: holds them until all have passed, then hands them to the writers. */
export class Intake {
  constructor(private readonly options: IntakeOptions) {}

  /** `fresh` is the table, if its log has been read since the request came. */
  async write(name: string, request: WriteRequest, fresh?: Table): Promise<Written> {
    const { catalog, bus } = this.options;
    const { key, growth, operation = 'append' } = request;
    const job = checkJobName(request.job ?? (key ? `key-${requestId(key.text)}` : timeOrderedId()));
    const table = fresh ?? (await freshTable(catalog, name));
    const { incarnation } = table.snapshot;
    const schema = growth ? grownSchema(table.snapshot.schema, growth) : table.snapshot.schema;
    refuseSubset(name, schema);
    if (key) checkRoomForKey(table.snapshot, key.text);

    const isAtomic = key !== undefined || operation !== 'append' || growth !== undefined;
    const packing = isAtomic ? undefined : await packingFor(bus, name, schema);
    const packer = new Packer(packing ?? STAGED);
    try {
      const written = await pack(request.rows?.(schema) ?? [], job, schema, packer);
      const dispatch = new Dispatch(bus, table, {
        incarnation,
        request: timeOrderedId(),
        job,
        revision: revisionOf(schema),
      });
      const waiting = request.wait === true || !bus.durable;
      // A single row that is too large for a message has to go through the store.
      if (!packing || packer.parts.largest > packing.partBytes)
        return await this.sendAtomic(table, dispatch, { ...request, operation, wait: waiting }, packer, written);

      await dispatch.sendParts(packer.parts, waiting);
      rowsAccepted.inc({ dataset: name }, written.accepted);
      return { ...written, version: waiting ? await dispatch.committed(this.options.settings.waitTimeout) : undefined };
    } finally {
      await packer.parts.close();
    }
  }

  /** What the request with this key stored, if it is committed. */
  async find(name: string, key: string): Promise<StoredRequest | undefined> {
    return findRequest((await freshTable(this.options.catalog, name)).snapshot, requestId(key));
  }

  private async sendAtomic(
    table: Table,
    dispatch: Dispatch,
    { operation, key, wait, growth }: WriteRequest & Required<Pick<WriteRequest, 'operation' | 'wait'>>,
    packer: Packer,
    written: Written,
  ): Promise<Written> {
    const { job, accepted, rejected } = written;
    const keyText = key?.text ?? timeOrderedId();
    const digest = digestOf(operation, job, key?.digest());
    const answer = (stored: StoredRequest): Written => ({
      ...written,
      accepted: stored.accepted,
      rejected: stored.rejected,
      removed: operation === 'append' ? undefined : stored.removed,
      version: stored.version,
    });
    const earlier = earlierRequest(table.snapshot, keyText, digest);
    if (earlier) return { ...answer(earlier), repeated: true };

    const receipt = { id: requestId(keyText), digest, accepted, rejected, lasting: key?.lasting ?? false };
    await dispatch.sendAtomic({ operation, receipt, growth }, packer.parts, wait);
    rowsAccepted.inc({ dataset: table.name }, accepted);
    if (!wait || (await dispatch.committed(this.options.settings.waitTimeout)) === undefined) return written;
    const stored = earlierRequest(table.snapshot, keyText, digest);
    if (!stored && dispatch.mayBeLost)
      throw unavailable('Kafka', 'it lost the request in an election, so nothing was stored');
    if (!stored)
      throw new Problem(500, 'not-stored', `Nothing was stored; /v1/datasets/${table.name}/rejects has the cause`);
    return answer(stored);
  }
}

async function pack(
  rows: AsyncIterable<CheckedRows> | CheckedRows[],
  job: string,
  schema: Schema,
  packer: Packer,
): Promise<Written> {
  let [accepted, rejected] = [0, 0];
  const faults: Fault[] = [];
  for await (const checked of rows) {
    const { batch, rejects } = checked;
    accepted += batch.length;
    rejected += rejects.length;
    faults.push(
      ...rejects
        .slice(0, LIMITS.reportedFaults - faults.length)
        .map(({ line, column, cause }) => ({ line, column, cause })),
    );
    await packer.addRows(batch);
    await packer.addRejects(lettersOf(checked, job, schema));
  }
  await packer.finish();
  return { job, accepted, rejected, faults: rejected > 0 ? faults : undefined };
}

export function refuseSubset(name: string, { definition: { source } }: Schema): void {
  if (source !== undefined) throw new Problem(409, 'subset', `${name} is a subset: write to its source, ${source}`);
}
