// Small requests that stand for millions of rows or values, sent to servers whose memory is capped.
import { jest } from '@jest/globals';
import { makeVector } from 'apache-arrow';
import { openKafkaBus } from '#bus';
import { CAPPED, peakMegabytes } from '../support/capped.js';
import { describeWithDeltalake, readDelta } from '../support/deltalake.js';
import { eventually, ok, startEmbedded, startRole } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';
import { arrowOf, gzipOf, parquetOf, repeatedInArrow } from './bodies.ts';

const PATH = '/v1/datasets/d';
const MILLION = 1_000_000;
const MOST_MEGABYTES = 750;

// These do real work, and a busy machine takes several times as long over it.
jest.setTimeout(180_000);

let server;

async function start(columns, definition = {}) {
  // A compaction would add its own memory, at a moment that depends on the machine's speed.
  server = await startEmbedded({ command: CAPPED, args: ['--memory-budget', '128MB', '--maintenance-interval', '1h'] });
  await ok(server.put(PATH, { columns, ...definition }));
}

const post = (body, query) => server.post(`${PATH}/rows`, body, { query });
const count = async (where) => (await ok(server.get(`${PATH}/count`, { where }))).count;

afterEach(async () => {
  const peak = await peakMegabytes(server);
  await server.kill();
  expect(peak).toBeLessThan(MOST_MEGABYTES);
});

describe('bad values', () => {
  test.each([
    ['Parquet', () => parquetOf("'x' c0", 2 * MILLION)],
    ['Arrow', () => repeatedInArrow('x', 4 * MILLION)],
    ['one list in Parquet', () => parquetOf(`(SELECT list('x' || range) FROM range(${2 * MILLION})) c1`, 1)],
  ])('millions of them in %s are refused at the first', async (_, body) => {
    await start({ c0: 'int', c1: 'list<int>' });
    expect(await post(await body())).toMatchObject({ status: 422, body: { line: 1 } });
    expect(await count()).toBe(0);
  });

  test.each([
    ['Parquet', MILLION / 2, (rows) => parquetOf('range % 4 = 4 c0', rows), '{"c0":false}'],
    ['gzip', MILLION / 10, (rows) => gzipOf('', '{"c0":false}\n', rows), '{"c0":false}'],
    [
      'Arrow, as one long text',
      8000,
      (rows) => repeatedInArrow('x'.repeat(30_000), rows),
      `{"c0":"${'x'.repeat(30_000)}"}`,
    ],
  ])('those of %s are skipped and kept', async (_, rows, body, text) => {
    await start({ c0: 'list<int>' });
    expect(await ok(post(await body(rows), { onError: 'skip' }))).toMatchObject({ accepted: 0, rejected: rows });
    expect(await ok(server.get(PATH))).toMatchObject({ rejects: rows });
    expect((await ok(server.get(`${PATH}/rejects`, { limit: 2 }))).rows).toMatchObject([
      { line: 1, text },
      { line: 2, text },
    ]);
  });
});

test.each([
  ['Parquet', 'boolean', () => parquetOf('false c0', 30 * MILLION)],
  ['compressed Arrow', 'double', () => arrowOf(makeVector(new Float64Array(MILLION)), 30)],
])('30 million good rows in a small body of %s are stored', async (_, type, body) => {
  await start({ c0: type });
  expect(await ok(post(await body()))).toMatchObject({ accepted: 30 * MILLION });
  expect(await count('c0 IS NOT NULL')).toBe(30 * MILLION);
});

const TYPES = ['int', 'double', 'string', 'timestamp', 'boolean', 'decimal(20,2)', 'long', 'float', 'date', 'binary'];
const WIDE = {
  ...Object.fromEntries(Array.from({ length: 198 }, (_, at) => [`c${at}`, TYPES[at % TYPES.length]])),
  list: 'list<int>',
  struct: 'struct<a:int,b:string>',
};
const ROW = { ...Object.fromEntries(Object.keys(WIDE).map((name) => [name, null])), c0: 7 };

describe('a million rows of one column, in a dataset of 200', () => {
  test.each([
    ['Parquet', () => parquetOf('7 c0', MILLION)],
    ['Arrow', () => arrowOf(makeVector(new Int32Array(MILLION).fill(7)))],
    ['CSV', () => gzipOf('c0\n', '7\n', MILLION)],
    ['NDJSON', () => gzipOf('', '{"c0":7}\n', MILLION)],
  ])('are stored from %s as one file', async (_, body) => {
    await start(WIDE);
    await ok(post(await body()));
    expect(await ok(server.get(PATH))).toMatchObject({ rows: MILLION, files: 1 });
    expect((await ok(server.get(`${PATH}/rows`, { limit: 1 }))).rows).toEqual([ROW]);
  });

  test('do not take the room of one row that has every column', async () => {
    const names = Array.from({ length: 200 }, (_, at) => `c${at}`);
    await start(Object.fromEntries(names.map((name) => [name, 'double'])));
    const full = Object.fromEntries(names.map((name) => [name, 8]));
    await ok(post(gzipOf('', '{"c0":7}\n', MILLION, JSON.stringify(full))));
    expect(await count('c0 = 7 AND c199 IS NULL')).toBe(MILLION);
    expect((await ok(server.get(`${PATH}/rows`, { where: 'c0 = 8' }))).rows).toEqual([full]);
  });

  describeWithDeltalake('once compacted', () => {
    test('are the same for deltalake', async () => {
      await start(WIDE, { sortBy: ['c0', 'c2'] });
      const half = await parquetOf('(range % 1000)::int c0', MILLION / 2);
      await ok(post(half));
      await ok(post(half));
      await ok(server.post(`${PATH}/compact`));
      expect(await ok(server.get(PATH))).toMatchObject({ rows: MILLION, files: 1 });
      const { rows } = await ok(server.get(`${PATH}/rows`, { where: 'c0 >= 7' }));
      expect(rows).toEqual(Array(1000).fill(ROW));
      const sql =
        'SELECT count(*) n, sum(c0) total, count(c1) + count(c2) + count(c5) + count("list") + count("struct") others FROM t';
      expect((await readDelta(`${server.store}/d`, { sql })).rows).toEqual([
        { n: MILLION, total: 499.5 * MILLION, others: 0 },
      ]);
    });
  });

  describeWithServices('as plain JSON on Kafka', () => {
    test('are stored, in messages of one row or of many', async () => {
      const services = await freshServices();
      server = await startRole(services, 'ingest,partition-writer,query', { command: CAPPED });
      await ok(server.put(PATH, { columns: WIDE, flushAfter: '1s' }));
      const bus = await openKafkaBus({ brokers: [services.kafka], topicPrefix: services.topicPrefix, partitions: 1 });
      const messages = (length, rows) =>
        Array(length).fill({ partition: 0, headers: {}, value: Buffer.from('{"c0":7}\n'.repeat(rows)) });
      const spoiled = { partition: 0, headers: {}, value: Buffer.from(`${'{"c0":8}\n'.repeat(100_000)}{"c0":"x"}`) };
      await bus
        .publish('d', [...messages(10_000, 1), spoiled, ...messages(49, 10_000), ...messages(5, 100_000)])
        .finally(() => bus.close());
      await eventually(async () => expect(await ok(server.get(PATH))).toMatchObject({ rows: MILLION, rejects: 1 }));
      expect(await count('c0 = 7')).toBe(MILLION);
    });
  });
});
