import type { Broker } from './internals.js';
import { RecordBatch } from './record-batch.js';
import { CONSUMER, knowsTopicIds, type PartitionAtEpoch, request, throwIfError } from './request.js';

export interface FetchOptions {
  offset: number;
  /** The first batch comes whole even if it is larger. */
  maxBytes: number;
  /** How long the broker waits for a record before it answers with none. */
  maxWaitMs: number;
}

export interface Fetched {
  batches: RecordBatch[];
  /** Where each aborted transaction among them begins, in order. */
  aborted: { producerId: bigint; firstOffset: number }[];
  /** The offset up to which the partition could be read: its end, or the start of a transaction that is still open. */
  end: number;
}

const READ_COMMITTED = 1;

/** Reads one partition. A client that has passed its quota gets no records, only the time that it must wait. */
export async function requestRecords(
  broker: Broker,
  target: PartitionAtEpoch,
  { offset, maxBytes, maxWaitMs }: FetchOptions,
): Promise<{ fetched?: Fetched; throttleMs: number }> {
  const byId = target.topicId !== undefined && knowsTopicIds(broker);
  const answer = await request(broker, 'Fetch', byId ? 13 : 11, (out) => {
    out.int32(CONSUMER).int32(maxWaitMs).int32(1).int32(maxBytes).int8(READ_COMMITTED);
    out.int32(0).int32(-1); // no session
    out.single(() =>
      (byId ? out.uuid(target.topicId) : out.string(target.topic)).single(() => {
        out.int32(target.partition).int32(target.leaderEpoch).int64(offset);
        if (byId) out.int32(-1); // the last epoch fetched, and
        out.int64(-1).int32(maxBytes); // the start of the log, which only followers give
      }),
    );
    out.structs([]).string(''); // no topics to forget, no rack
  });

  const readPartition = (): Fetched => {
    throwIfError(answer.skip(4).int16());
    const end = answer.skip(8).int64(); // after the high watermark
    const aborted = answer
      .skip(8) // the start of the log
      .structs(() => ({ producerId: answer.bigint(), firstOffset: answer.int64() }))
      .sort((a, b) => a.firstOffset - b.firstOffset);
    return { batches: RecordBatch.split(answer.skip(4).bytes()), aborted, end }; // after the preferred replica
  };
  const throttleMs = answer.int32();
  throwIfError(answer.int16());
  const topics = answer.skip(4).structs(() => {
    if (byId) answer.uuid();
    else answer.string();
    return answer.structs(readPartition);
  });
  return { fetched: topics.flat().at(0), throttleMs };
}
