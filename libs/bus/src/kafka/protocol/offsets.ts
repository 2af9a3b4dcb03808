import type { Broker } from './internals.js';
import { CONSUMER, type PartitionAtEpoch, request, throwIfError } from './request.js';

export type Edge = 'start' | 'end';

/** The first offset that the log still has, or the one after the last that all in-sync replicas have. */
export async function requestEdge(broker: Broker, target: PartitionAtEpoch, edge: Edge): Promise<number> {
  const answer = await request(broker, 'ListOffsets', 5, (out) => {
    out.int32(CONSUMER).int8(0); // open transactions included
    out.single(() =>
      out.string(target.topic).single(() => {
        out.int32(target.partition).int32(target.leaderEpoch);
        out.int64(edge === 'start' ? -2 : -1);
      }),
    );
  });
  answer.skip(4 + 4).string(); // throttle, one topic, its name
  throwIfError(answer.skip(4 + 4).int16()); // one partition, its number
  return answer.skip(8).int64(); // after the timestamp
}

/** The last epoch in the leader's log that is no later than `epoch`, and the offset at which it ends there (KIP-320). */
export async function requestEpochEnd(
  broker: Broker,
  target: PartitionAtEpoch,
  epoch: number,
): Promise<{ epoch: number; end: number } | undefined> {
  const answer = await request(broker, 'OffsetForLeaderEpoch', 3, (out) =>
    out
      .int32(CONSUMER)
      .single(() =>
        out.string(target.topic).single(() => out.int32(target.partition).int32(target.leaderEpoch).int32(epoch)),
      ),
  );
  answer.skip(4 + 4).string(); // throttle, one topic, its name
  throwIfError(answer.skip(4).int16()); // one partition
  const found = { epoch: answer.skip(4).int32(), end: answer.int64() };
  return found.end < 0 ? undefined : found;
}
