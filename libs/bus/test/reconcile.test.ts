import { reconcile } from '../../../dist/libs/bus/src/kafka/reconcile.js';

const [a, b, c] = [1, 2, 3].map((port) => ({ host: 'broker', port }));
const answer = (from, brokers, id, leader, leaderEpoch) => ({
  from,
  brokers,
  topics: new Map([['t', { id, partitions: [{ leader, leaderEpoch }] }]]),
});

test.each([
  ['one healthy broker', [answer(b, [b, c], 'new', b, 0)]],
  ['two', [answer(b, [b, c], 'new', b, 0), answer(c, [b, c], 'new', b, 0)]],
])('a broker that still knows a deleted topic is outvoted by %s', (_title, healthy) => {
  const { brokers, topics } = reconcile([answer(a, [a, b, c], 'old', a, 9), ...healthy]);
  expect([brokers, topics.get('t')]).toEqual([[b, c], { id: 'new', partitions: [{ leader: b, leaderEpoch: 0 }] }]);
});

test('between two brokers that each think the other dead, the later election counts', () => {
  const { brokers, topics } = reconcile([answer(a, [a], 'id', a, 3), answer(b, [b], 'id', b, 4)]);
  expect([brokers, topics.get('t').partitions]).toEqual([[a, b], [{ leader: b, leaderEpoch: 4 }]]);
});

test('two brokers that wake from a freeze do not undo the election that was held without them', () => {
  const woken = [a, b].map((broker) => answer(broker, [a, b], 'id', a, 3));
  const elected = answer(c, [c], 'id', c, 5);
  for (const { topics } of [reconcile([...woken, elected]), reconcile(woken, elected)]) {
    expect(topics.get('t').partitions).toEqual([{ leader: c, leaderEpoch: 5 }]);
  }
});
