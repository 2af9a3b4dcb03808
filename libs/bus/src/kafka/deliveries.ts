import { messageOf } from '#runtime';
import type { BusRecord } from '../bus.js';
import { KafkaFault } from './errors.js';
import type { Fetched } from './protocol/fetch.js';
import type { RecordBatch } from './protocol/record-batch.js';

const DELIVERY_BYTES = 2 << 20;

/** Neighbouring batches of one leader epoch, without transaction markers and the records of aborted transactions. */
export interface Delivery {
  records: BusRecord[];
  last: RecordBatch;
}

/** A batch that cannot be read. `to` is the offset after it, as far as that can be told. */
export interface Damage {
  to: number;
  bytes: Uint8Array;
  cause: string;
}

/** Decodes a fetch that began at `from`, about two megabytes at a time. It ends early at a damaged batch, and returns that. */
export function* deliveriesOf(
  { batches, aborted, end }: Fetched,
  from: number,
): Generator<Delivery, Damage | undefined> {
  const aborting = new Set<bigint>();
  let [begun, next, bytes] = [0, from, 0];
  let records: BusRecord[] = [];
  let last: RecordBatch | undefined;
  let damage: Damage | undefined;

  for (const [index, batch] of batches.entries()) {
    if (last && (bytes >= DELIVERY_BYTES || batch.leaderEpoch !== last.leaderEpoch)) {
      yield { records, last };
      [records, bytes, last] = [[], 0, undefined];
    }
    const following = batches.at(index + 1);
    const limit = following?.matchesChecksum && following.firstOffset <= end ? following.firstOffset : undefined;
    if (batch.hasOldFormat && next === from) {
      throw new KafkaFault('unreadable', `offset ${next} holds a message in the format of Kafka 0.10 or earlier`);
    }
    // A damaged header can make the broker send a batch again that was passed already.
    if (index === 0 && !batch.matchesChecksum && limit === next) continue;
    try {
      if (!batch.matchesChecksum) throw new Error('it does not match its checksum');
      checkOffsets(batch, next, index === 0, limit ?? end);
      const { nextOffset, producerId, isControl, isTransactional } = batch;
      while (begun < aborted.length && aborted[begun].firstOffset < nextOffset)
        aborting.add(aborted[begun++].producerId);
      if (isControl) aborting.delete(producerId);
      else if (!isTransactional || !aborting.has(producerId)) bytes += batch.decodeInto(records, from);
      [last, next] = [batch, nextOffset];
    } catch (error) {
      damage = {
        to: Math.max(next + 1, limit ?? likelyEnd(batch, next, end)),
        bytes: batch.bytes,
        cause: messageOf(error),
      };
      break;
    }
  }
  if (last) yield { records, last };
  return damage;
}

/** The checksum does not cover a batch's first offset. A wrong one shows as an overlap with a neighbour. */
function checkOffsets(batch: RecordBatch, next: number, isFirst: boolean, limit: number): void {
  const { firstOffset, nextOffset } = batch;
  const isTooEarly = isFirst ? nextOffset <= next : firstOffset < next;
  // A gap in the offsets before the batch is not damage by itself, since Kafka's log compaction leaves gaps.
  const isTooLate = firstOffset > next && nextOffset > limit;
  if (isTooEarly || isTooLate) throw new Error(`it claims offset ${firstOffset}, and lies at ${next}`);
}

/**
 * The header has two record counts, and the smaller is used: skipping too many offsets would lose rows, while skipping
 * too few only meets the same batch again.
 */
function likelyEnd({ firstOffset, nextOffset, count }: RecordBatch, next: number, end: number): number {
  return Math.min(Math.min(firstOffset, next) + Math.min(count, nextOffset - firstOffset), end);
}
