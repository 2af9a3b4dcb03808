import { setImmediate } from 'node:timers/promises';
import { v7 as timeOrderedId } from 'uuid';
import { columnAt, columnOf, isAllNull, rowRange, take, takeBatch, withColumn, type Batch } from '#columns';
import { checkJobName, columnsGuessed, JOB, readingOf, revisionOf, type Schema } from '#dataset';
import type { Table } from '#table';
import { messageBytesAtOnce, readMessages } from '#text';
import { freshTable, type IntakeOptions } from './definitions.js';
import { Dispatch } from './dispatch.js';
import { rowsAccepted, type Written } from './intake.js';
import { Packer, packingFor, route, type PackedParts } from './packer.js';

/** The most JSON that a request may have to be stored with others. */
export const SMALL_WRITE_BYTES = 16 << 10;

interface Waiting {
  body: Uint8Array;
  job: string;
  wait: boolean;
  /** With nothing, the request is left to be stored alone. */
  resolve(outcome?: Promise<Written>): void;
}

/**
 * Devices send a row at a time, and such a request costs more than its row does. So those that arrive together share a
 * look at the log, a batch and a message. Any that is out of the ordinary is given back, and meets its error or its
 * warning alone.
 */
export class SmallWrites {
  /** A dataset is here for as long as its requests are being taken. */
  private readonly queues = new Map<string, Waiting[]>();

  constructor(private readonly options: IntakeOptions) {}

  /** Undefined means that nothing was stored. */
  write(name: string, body: Uint8Array, { job, wait = false }: { job?: string; wait?: boolean }) {
    return new Promise<Written | undefined>((resolve) => {
      const request = { body, job: job === undefined ? timeOrderedId() : checkJobName(job), wait, resolve };
      if (this.queues.get(name)?.push(request)) return;
      this.queues.set(name, [request]);
      void this.drain(name);
    });
  }

  private async drain(name: string): Promise<void> {
    const queue = this.queues.get(name)!;
    while (queue.length > 0) {
      // The other sockets that are ready now are read first.
      await setImmediate();
      const requests = queue.splice(0);
      try {
        const table = await freshTable(this.options.catalog, name);
        for (const run of batchesOf(requests, table.snapshot.schema)) await this.store(table, run);
      } catch (error) {
        // Those that were sent are settled already, and this leaves them as they are.
        const failure = Promise.reject(error as Error);
        failure.catch(() => {});
        for (const request of requests) request.resolve(failure);
      }
    }
    this.queues.delete(name);
  }

  /** It returns once the messages are on their way, and each request is answered when its own partitions have them. */
  private async store(table: Table, requests: Waiting[]): Promise<void> {
    const { schema, incarnation } = table.snapshot;
    const [read, packing] = await Promise.all([
      readTogether(requests, schema),
      packingFor(this.options.bus, table.name, schema),
    ]);
    const giveBack = () => requests.forEach((request) => request.resolve());
    if (!read || !packing) return giveBack();

    const { batch, senders, counts } = read;
    const messages = [];
    for (const [, rows = rowRange(0, batch.length)] of route(batch, packing)) {
      const own = [...new Set(Array.from(rows, (row) => requests[senders[row]]))];
      const shared = own.some(({ job }) => job !== own[0].job);
      const jobs =
        shared &&
        take(
          columnOf(
            JOB.type,
            requests.map(({ job }) => job),
          ),
          rows.map((row) => senders[row]),
        );
      const packer = new Packer(packing);
      await packer.addRows(jobs ? withColumn(takeBatch(batch, rows), JOB.name, jobs) : takeBatch(batch, rows));
      await packer.finish();
      messages.push({ own, shared, rows: rows.length, parts: packer.parts });
    }
    if (messages.some(({ parts }) => parts.largest > packing.partBytes)) {
      await Promise.all(messages.map(({ parts }) => parts.close()));
      return giveBack();
    }

    const sendings = messages.map(({ own, shared, rows, parts }) => {
      const envelope = { incarnation, request: timeOrderedId(), job: own[0].job, shared, revision: revisionOf(schema) };
      const waiting = !this.options.bus.durable || own.some(({ wait }) => wait);
      return {
        own: new Set(own),
        ...this.send(table, new Dispatch(this.options.bus, table, envelope), parts, rows, waiting),
      };
    });
    requests.forEach((request, at) => {
      const own = sendings.filter((sending) => sending.own.has(request));
      request.resolve(own.length > 0 ? this.answer(request, counts[at], own) : undefined);
    });
  }

  private send(table: Table, dispatch: Dispatch, parts: PackedParts, rows: number, waiting: boolean): Sending {
    const sent = dispatch
      .sendParts(parts, waiting)
      .then(() => rowsAccepted.inc({ dataset: table.name }, rows))
      .finally(() => parts.close());
    return {
      sent,
      committed: waiting ? sent.then(() => dispatch.committed(this.options.settings.waitTimeout)) : undefined,
    };
  }

  private async answer({ job, wait }: Waiting, accepted: number, sendings: Sending[]): Promise<Written> {
    const written = { job, accepted, rejected: 0 };
    if (!wait && this.options.bus.durable) return Promise.all(sendings.map(({ sent }) => sent)).then(() => written);
    const versions = await Promise.all(sendings.map(({ committed }) => committed!));
    return { ...written, version: versions.includes(undefined) ? undefined : Math.max(...(versions as number[])) };
  }
}

interface Sending {
  sent: Promise<void>;
  /** Only if some request waits for the commit. */
  committed?: Promise<number | undefined>;
}

function* batchesOf(requests: Waiting[], { fields }: Schema): Generator<Waiting[]> {
  const most = messageBytesAtOnce(fields);
  for (let start = 0, end = 1; start < requests.length; start = end++) {
    let bytes = requests[start].body.length;
    while (end < requests.length && (bytes += requests[end].body.length) <= most) end++;
    yield requests.slice(start, end);
  }
}

/** The rows of the requests that passed, and for each row the place of its request. Undefined if none can be shared. */
async function readTogether(requests: Waiting[], schema: Schema) {
  const reading = readingOf(schema);
  // With these, a file's first bytes decide how the rest is read.
  if (reading.encoding || reading.rowsAt || reading.timeColumns || schema.stored.source !== undefined) return undefined;
  const { batch, counts, hasFindings } = await readMessages(
    requests.map(({ body }) => body),
    schema.fields,
    reading,
  );
  if (hasFindings || hasFirstValues(batch, schema)) return undefined;
  const senders = new Int32Array(batch.length);
  counts.reduce((row, count, request) => (senders.fill(request, row, row + count), row + count), 0);
  return { batch, counts, senders };
}

const hasFirstValues = (batch: Batch, schema: Schema): boolean =>
  columnsGuessed(schema, 'empty').some((name) => !isAllNull(columnAt(batch, [name])));
