// The positions in a dataset's topic that no writer sets: where a new dataset begins, and where a stuck one goes on.
import type { Bus, Stall } from '#bus';
import { Problem, unavailable, unprocessable } from '#runtime';
import {
  AppTransactions,
  positionTxns,
  positionOf,
  stallTxns,
  stallsOf,
  type Snapshot,
  type Table,
  type Txn,
} from '#table';

/** The stalls that last until somebody says where to go on. */
const RESUMABLE: Stall['reason'][] = ['log-changed', 'unreadable'];

/**
 * What Kafka deleted before the dataset was created is no loss of the dataset's. What the topic holds was sent to its
 * forerunner, if there is one that was dropped, so the new dataset begins after that.
 */
export async function startingPositions(bus: Bus, table: Table): Promise<Txn[]> {
  const topic = bus.rowsTopic(table.name);
  const edge = table.latest ? 'end' : 'start';
  return (await bus.positionsAt(table.name, edge)).flatMap((position, partition) => {
    if (!position && edge === 'end') throw noAnswer(topic, partition);
    if (!position || position.next === 0) return [];
    return positionTxns({ txns: new AppTransactions() }, { topic, partition }, { ...position, sentAt: 0 });
  });
}

export async function resumePartition(bus: Bus, table: Table, partition: number, next: number): Promise<Snapshot> {
  const place = { topic: bus.rowsTopic(table.name), partition };
  const checkIsStuck = (snapshot: Snapshot) => {
    if (stallsOf(snapshot, place).some(({ reason }) => RESUMABLE.includes(reason))) return;
    const cause = 'is not waiting to be told where to go on, and moving it would lose or double rows';
    throw new Problem(409, 'not-stalled', `Partition ${partition} of ${place.topic} ${cause}`);
  };
  checkIsStuck(table.snapshot);
  const [start, end] = await Promise.all(
    (['start', 'end'] as const).map(async (edge) => (await bus.positionsAt(table.name, edge)).at(partition)),
  );
  if (!start || !end) throw noAnswer(place.topic, partition);
  if (next < start.next || next > end.next) {
    throw unprocessable('bad-offset', `offset: it must be from ${start.next} to ${end.next}`, { column: 'offset' });
  }
  return table.commitOn(table.snapshot, (base) => {
    checkIsStuck(base);
    const position = { next, topicId: end.topicId, sentAt: positionOf(base, place)?.sentAt ?? 0 };
    return { operation: 'WRITE', txns: [...positionTxns(base, place, position), ...stallTxns(base, place)] };
  });
}

const noAnswer = (topic: string, partition: number): Problem =>
  unavailable('Kafka', `no leader answers for partition ${partition} of ${topic}`);
