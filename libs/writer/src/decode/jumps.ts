import type { Assignment, Jump } from '#bus';
import { log } from '#runtime';
import type { Decoded } from '../buffer/write-buffer.js';
import { offsetsLost, offsetsTruncated } from '../metrics.js';

/** Logs and counts a jump in the reading of a partition, and gives what the table must keep of it. */
export function recordJump({ dataset, topic, partition }: Assignment, jump: Jump): Decoded {
  if (jump.kind === 'recreated') {
    log.warn({ dataset, topic, partition }, 'The topic was created again, and is read from its start');
    return {};
  }
  const { from, to } = jump;
  const place = { dataset, topic, partition, from, to };
  switch (jump.kind) {
    case 'missed':
      log.error(place, 'Rows are lost: Kafka deleted them before they were stored');
      offsetsLost.inc({ dataset }, to - from);
      return { gap: { topic, partition, from, to, noticedAt: Date.now() } };
    case 'truncated':
      log.warn(place, 'Kafka has lost messages that were read already; reading goes on where its log now differs');
      offsetsTruncated.inc({ dataset }, to - from);
      return {};
    case 'damaged': {
      const cause = `Kafka's batch of offsets ${from} to ${to - 1} is damaged: ${jump.cause}`;
      log.error({ ...place, cause }, 'A batch cannot be read from any replica, and is kept as a dead letter');
      const [time, bytes] = [new Date().toISOString(), Buffer.from(jump.bytes).toString('base64')];
      return { letters: [{ time, cause, topic, partition, offset: from, lastOffset: to - 1, bytes }] };
    }
  }
}
