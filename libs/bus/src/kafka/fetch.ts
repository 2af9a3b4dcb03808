import { type BrokerConnection, createErrorFromCode, fetchBytes } from './internals.js';
import { readLong, RecordBatch } from './record-batch.js';

export interface FetchOptions {
  offset: number;
  /** The first batch comes whole even if it is larger. */
  maxBytes: number;
  /** How long the broker waits for a record before it answers with none. */
  maxWaitTime: number;
}

export interface Fetched {
  batches: RecordBatch[];
  /** Where each aborted transaction among them begins, in order. */
  aborted: { producerId: bigint; firstOffset: number }[];
  /** The offset up to which the partition could be read. A throttled client is not told. */
  end?: number;
  /** How long the broker will ignore this connection, because it has passed its quota. */
  throttleMs: number;
}

/** Reads one partition from its leader, as far as transactions are decided. */
export async function fetchPartition(
  broker: BrokerConnection,
  topic: string,
  partition: number,
  { offset, maxBytes, maxWaitTime }: FetchOptions,
): Promise<Fetched> {
  const topics = [{ topic, partitions: [{ partition, fetchOffset: String(offset), maxBytes }] }];
  return parseAnswer(await fetchBytes(broker, { topics, maxBytes, maxWaitTime, minBytes: 1 }));
}

/** Version 11, for one topic and one partition: https://kafka.apache.org/protocol#The_Messages_Fetch */
function parseAnswer(bytes: Buffer): Fetched {
  let at = 0;
  const field = (size: number) => (at += size) - size;
  const checkError = () => {
    const code = bytes.readInt16BE(field(2));
    if (code !== 0) throw createErrorFromCode(code);
  };
  const count = () => Math.max(0, bytes.readInt32BE(field(4)));

  const throttleMs = count();
  checkError();
  field(4); // session
  if (count() === 0) return { batches: [], aborted: [], throttleMs }; // A throttled client gets no topic.
  field(bytes.readInt16BE(field(2)) + 4 + 4); // the topic's name, the number of partitions, the partition
  checkError();
  field(8); // high watermark
  const end = readLong(bytes, field(8));
  field(8); // log start
  const aborted = Array.from({ length: count() }, () => ({
    producerId: bytes.readBigInt64BE(field(8)),
    firstOffset: readLong(bytes, field(8)),
  })).sort((a, b) => a.firstOffset - b.firstOffset);
  field(4); // preferred replica
  const size = count();
  return { batches: RecordBatch.split(bytes.subarray(at, at + size)), aborted, end, throttleMs };
}

/** Without transaction markers, and without the batches of aborted transactions. */
export function committedBatches({ batches, aborted }: Fetched): RecordBatch[] {
  const aborting = new Set<bigint>();
  let begun = 0;
  return batches.filter(({ nextOffset, producerId, isControl, isTransactional }) => {
    while (begun < aborted.length && aborted[begun].firstOffset < nextOffset) aborting.add(aborted[begun++].producerId);
    if (isControl) aborting.delete(producerId);
    return !isControl && !(isTransactional && aborting.has(producerId));
  });
}
