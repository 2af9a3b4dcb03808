import { mayResend } from '../../../dist/libs/bus/src/kafka/resending.js';

const broker = (port) => ({ host: 'broker', port });
const leaderOn = (port, leaderEpoch, topicId = 'id') => ({
  topicId,
  leaderEpoch,
  connection: { address: broker(port) },
  followers: [broker(2)],
});

const NEXT = {
  'the same leader': leaderOn(1, 5),
  'a replica that was in sync': leaderOn(2, 6),
  'a replica that was behind': leaderOn(3, 6),
  'a new topic': leaderOn(1, 5, 'new id'),
};

test.each([
  [undefined, ['the same leader']],
  ['REQUEST_TIMED_OUT', ['the same leader']],
  ['NOT_LEADER_FOR_PARTITION', ['the same leader', 'a replica that was in sync']],
  ['NOT_ENOUGH_REPLICAS', Object.keys(NEXT)],
])('after the answer %s, a batch may go again to %j', (errorType, allowed) => {
  const failed = { leader: leaderOn(1, 5), errorType };
  expect(Object.keys(NEXT).filter((name) => mayResend(failed, NEXT[name]))).toEqual(allowed);
});
