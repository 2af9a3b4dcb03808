import { AgePolicy } from '#writer';

const AGE = 5000;
const NOW = 1_000_000;
const delivery = (bytes, lateBy) => [{ value: new Uint8Array(bytes), timestamp: NOW - lateBy }];

function after(records) {
  const policy = new AgePolicy();
  policy.began(records, AGE, NOW);
  policy.ended(NOW);
  return policy;
}

test.each([
  ['fresh', delivery(1 << 20, 0)],
  ['a trickle with old timestamps', delivery(100, 60_000)],
])('rows that are %s are flushed at their age', (_, records) => {
  expect([AGE - 10, AGE].map((age) => after(records).wait(NOW - age, AGE, NOW))).toEqual([10, 0]);
});

test('a backlog waits until it stops coming, or for a minute if it comes with pauses', () => {
  const policy = after(delivery(1 << 20, 60_000));
  expect(policy.wait(NOW - AGE, AGE, NOW)).toBeGreaterThan(0);
  expect(policy.wait(NOW - AGE, AGE, NOW + 1000)).toBe(0);
  expect(policy.wait(NOW - 60_000, AGE, NOW)).toBe(0);
});

test('a backlog that is held up by other flushes waits for as long as they take', () => {
  const policy = new AgePolicy();
  policy.began(delivery(1 << 20, 60_000), AGE, NOW);
  expect(policy.wait(NOW - 600_000, AGE, NOW)).toBeGreaterThan(0);
});

test('the end of a backlog is due at once, but not twice in one age', () => {
  const policy = new AgePolicy();
  const endsAt = (now, lateBy) => {
    policy.began(delivery(1 << 20, lateBy), AGE, now);
    policy.ended(now);
    return policy.caughtUp(AGE, now);
  };
  const verdicts = [endsAt(NOW, 0), endsAt(NOW, 60_000), endsAt(NOW + AGE - 1, 60_000), endsAt(NOW + AGE, 60_000)];
  expect(verdicts).toEqual([false, true, false, true]);
  expect(policy.caughtUp(AGE, NOW + 9 * AGE)).toBe(false);
});
