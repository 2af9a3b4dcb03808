import { randomBytes } from 'node:crypto';
import { jest } from '@jest/globals';
import { batchOf } from '#columns';
import { JOB, schemaOf } from '#dataset';
import { stopThreads } from '#runtime';
import { FlushPolicy, WriteBuffer } from '#writer';

const DEFINITION = { columns: { key: 'int', text: 'string' }, partitionBy: ['key'], targetFileSize: '64KB' };

let target, policy, causes;

beforeEach(() => {
  causes = [];
  target = {
    buffer: new WriteBuffer(),
    schema: schemaOf(DEFINITION),
    flush(cause) {
      causes.push(cause);
      this.buffer = new WriteBuffer();
    },
  };
  policy = new FlushPolicy(target);
});
afterEach(() => {
  policy.flushNow('shutdown');
  jest.useRealTimers();
});
afterAll(stopThreads);

function append(rows = [[1, 'a']], waiting = false) {
  const batch = batchOf(
    [...target.schema.fields, JOB],
    rows.map((row) => [...row, 'job']),
  );
  target.buffer.add({ batches: [batch] }, { next: 1, sentAt: 0 });
  return policy.grew({ waiting });
}

test('a buffer is flushed when its first row is flushAfter old, and an empty one never', async () => {
  jest.useFakeTimers();
  await append();
  jest.advanceTimersByTime(4999);
  await append();
  expect(causes).toEqual([]);
  jest.advanceTimersByTime(1);
  expect(causes).toEqual(['age']);
  policy.flushEnded([]);
  jest.advanceTimersByTime(60_000);
  policy.flushNow('memory');
  expect(causes).toEqual(['age']);
});

test('a new flushAfter holds for the rows that are waiting', async () => {
  jest.useFakeTimers();
  await append();
  target.schema = schemaOf({ ...DEFINITION, flushAfter: '1s' });
  policy.watchAge();
  jest.advanceTimersByTime(1000);
  expect(causes).toEqual(['age']);
});

test('clients that come to wait during a flush share the next one', async () => {
  for (let client = 0; client < 3; client++) await append(undefined, true);
  expect(causes).toEqual(['request']);
  policy.flushEnded([]);
  policy.flushEnded([]);
  expect(causes).toEqual(['request', 'request']);
});

test('a lack of memory does not wait for the flush under way', async () => {
  await append(undefined, true);
  await append();
  policy.flushNow('memory');
  expect(causes).toEqual(['request', 'memory']);
});

test('size counts for one partition key, and as it is encoded', async () => {
  const rows = (keyOf, textOf) => Array.from({ length: 1000 }, (_, at) => [keyOf(at), textOf(at)]);
  const noise = () => randomBytes(100).toString('base64');
  await append(rows((at) => at % 10, noise));
  await append(
    rows(
      () => 10,
      (at) => `${at}`.padStart(200),
    ),
  );
  expect(causes).toEqual([]);
  await append(rows(() => 11, noise));
  expect(causes).toEqual(['size']);
});
