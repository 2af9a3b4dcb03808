// The reading of a log against a model of Kafka's elections, in which any replica may win, however far behind it is.
import fc from 'fast-check';
import { inEpoch, resume } from '../../../dist/libs/bus/src/kafka/resume.js';

/** What `resume` asks of a leader. A record is its epoch and a number that no other record has. */
function leaderOf(records, leaderEpoch, topicId) {
  return {
    leader: { topic: 't', partition: 0, topicId, leaderEpoch },
    edge: async (edge) => (edge === 'start' ? 0 : records.length),
    identify: async (offset) => ({ fingerprint: records[offset].id, epoch: records[offset].epoch }),
    confirm: async () => {},
    async epochEnd(asked) {
      if (asked === leaderEpoch) return { epoch: asked, end: records.length };
      const later = records.findIndex(({ epoch }) => epoch > asked);
      const end = later < 0 ? records.length : later;
      return { epoch: records[end - 1]?.epoch ?? asked, end };
    },
  };
}

const step = fc.record({
  leader: fc.nat(2),
  writes: fc.nat(3),
  /** The replicas that copy the leader's log before the next election. */
  followers: fc.subarray([0, 1, 2]),
  reads: fc.nat(5),
});

test.each([
  ['with', 'id'],
  ['without', undefined],
])('%s topic ids, elections make no record be read twice or passed over', (_title, topicId) =>
  fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 8, size: 'max' }), async (steps) => {
      // Every replica has the first record, as it does when a topic has been in use.
      const replicas = [0, 1, 2].map(() => [{ id: 0, epoch: 0 }]);
      const read = new Set([0]);
      let position = { next: 1, fingerprint: 0, firstFingerprint: 0, epoch: 0, topicId };
      let ids = 0;
      for (const [index, { leader, writes, followers, reads }] of steps.entries()) {
        const [log, epoch] = [replicas[leader], index + 1];
        for (let count = 0; count < writes; count++) log.push({ id: ++ids, epoch });
        for (const follower of followers) replicas[follower] = [...log];
        if (reads === 0) continue;

        ({ position } = await resume(leaderOf(log, epoch, topicId), position));
        expect(log.map(({ id }) => read.has(id))).toEqual(log.map((_, offset) => offset < position.next));
        for (const record of log.slice(position.next, position.next + reads - 1)) {
          if (record.epoch > position.epoch) position = inEpoch(position, record.epoch);
          position = { ...position, next: position.next + 1, fingerprint: record.id };
          read.add(record.id);
        }
      }
    }),
    { seed: 320, numRuns: 1500 },
  ),
);

describe('a log that was read to offset 3', () => {
  const records = [0, 1, 2].map((id) => ({ id, epoch: 4 }));
  const position = { next: 3, fingerprint: 2, epoch: 4, topicId: 'id' };

  test('is not guessed at when it was cut with no election', () =>
    expect(resume(leaderOf(records.slice(0, 2), 4, 'id'), position)).rejects.toMatchObject({ reason: 'log-changed' }));

  test.each([
    ['an earlier epoch', leaderOf([], 3, 'id')],
    ['an earlier topic', leaderOf([], 4, 'former id')],
  ])('is not moved by a broker that alone believes in %s', (_title, stale) =>
    expect(resume({ ...stale, confirm: () => Promise.reject(new Error('outvoted')) }, position)).rejects.toThrow(
      'outvoted',
    ),
  );
});
