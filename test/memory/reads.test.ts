// Reads of large rows and of old versions, on servers whose memory is capped.
import { jest } from '@jest/globals';
import { batchOf } from '#columns';
import { LIMITS } from '#runtime';
import { openStore } from '#store';
import { logPathOf, newDataKey, Table, TableFolder } from '#table';
import { append, define } from '../../libs/scan/test/tables.js';
import { CAPPED, peakMegabytes } from '../support/capped.js';
import { ok, startEmbedded, tempFolder } from '../support/server.js';
import { parquetOf } from './bodies.ts';

const PATH = '/v1/datasets/d';
const MOST_MEGABYTES = 700;

// These do real work, and a busy machine takes several times as long over it.
jest.setTimeout(180_000);

let server;

afterEach(async () => {
  const peak = await peakMegabytes(server);
  await server.kill();
  expect(peak).toBeLessThan(MOST_MEGABYTES);
});

const upTo = (length) => Array.from({ length }, (_, at) => at);

describe('large rows', () => {
  async function start(note, rows) {
    server = await startEmbedded({ command: CAPPED });
    await ok(server.put(PATH, { columns: { n: 'long', note: 'string' }, sortBy: ['n'] }));
    const send = (half) => parquetOf(`2 * range + ${half} n, ${note} note`, rows / 2);
    for (const half of [0, 1]) await ok(server.post(`${PATH}/rows`, await send(half)));
  }

  test.each([
    ['text', "repeat('a', 30000)", 5000],
    ['text that JSON makes six times as long', 'repeat(chr(1), 30000)', 600],
  ])('a page of %s ends early, and the next goes on from there', async (_, note, rows) => {
    await start(note, rows);
    const seen = [];
    let cursor;
    do {
      const { body, bytes } = await server.get(`${PATH}/rows`, { limit: LIMITS.pageRows, cursor });
      expect(bytes.length).toBeLessThan(65 << 20);
      seen.push(...body.rows.map(({ n }) => n));
      cursor = body.next;
    } while (cursor);
    expect(seen).toEqual(upTo(rows));
  });

  test('a stream has as many as its limit', async () => {
    await start("repeat('a', 30000)", 3000);
    const { text, headers } = await server.get(`${PATH}/rows`, { limit: 2999, format: 'csv' });
    expect(
      text
        .split('\n')
        .slice(1, -1)
        .map((line) => parseInt(line)),
    ).toEqual(upTo(2999));
    const last = await ok(server.get(`${PATH}/rows`, { columns: 'n', cursor: headers.get('tidemark-next') }));
    expect(last).toMatchObject({ rows: [{ n: 2999 }], next: null });
  });
});

test('a sort key of 300 KB gives a cursor that another process takes, after a compaction too', async () => {
  const first = await startEmbedded({ command: CAPPED });
  await ok(first.put(PATH, { columns: { n: 'int', name: 'string' }, sortBy: ['name'] }));
  // They differ only at their ends, or not at all.
  const rows = ['c', 'a', 'b', 'b', 'd'].map((end, n) => ({ n, name: 'k'.repeat(300_000) + end }));
  for (const row of rows) await ok(first.post(`${PATH}/rows`, [row]));
  const page = await ok(first.get(`${PATH}/rows`, { columns: 'n', limit: 2 }));
  expect(page.rows).toEqual([{ n: 1 }, { n: 2 }]);
  await ok(first.post(`${PATH}/compact`));
  await first.stop();

  server = await startEmbedded({ command: CAPPED, store: first.store });
  const stream = await server.get(`${PATH}/rows`, { columns: 'n', limit: 2, format: 'csv', cursor: page.next });
  expect([stream.status, stream.text]).toEqual([200, 'n\n3\n0\n']);
  const cursor = stream.headers.get('tidemark-next');
  expect(await ok(server.get(`${PATH}/rows`, { columns: 'n', cursor }))).toMatchObject({
    rows: [{ n: 4 }],
    next: null,
  });

  const { version } = page;
  const [incarnation] = JSON.parse(Buffer.from(cursor, 'base64url').toString());
  const after = (row) => Buffer.from(JSON.stringify([incarnation, version, row])).toString('base64url');
  expect((await server.get(`${PATH}/rows`, { cursor: after(999) })).status).toBe(400);
  // A short key is spelled out, as it has been in every release.
  expect((await ok(server.get(`${PATH}/rows`, { columns: 'n', cursor: after(['k', '0']) }))).rows).toHaveLength(5);
});

test('many old versions of 5,000 files are read, one after another and at once', async () => {
  const store = tempFolder();
  const table = new Table(new TableFolder(await openStore(store), 'd'));
  await define(table, { columns: Object.fromEntries(upTo(23).map((at) => [`c${at}`, 'double'])) });
  const { fields } = table.snapshot.schema;
  await append(table, batchOf(fields, [fields.map((_, at) => at + 0.123456)]), 1);
  // These counts need only the log, so the entries are copies of one, with no files behind them.
  const [file] = table.snapshot.files;
  const copies = (count) => upTo(count).map(() => ({ ...file.toAction(), path: logPathOf(newDataKey([], [])) }));
  const counts = new Map();
  for (const step of upTo(25)) {
    const remove = step % 3 === 2 ? [[...table.snapshot.files][step]] : [];
    const { version, files } = await table.commit(() => ({ operation: 'WRITE', add: copies(step ? 2 : 5000), remove }));
    counts.set(version, files.size);
  }
  await table.settled();

  server = await startEmbedded({ command: CAPPED, store, args: ['--maintenance-interval', '1h'] });
  const check = async (version) =>
    expect(await ok(server.get(`${PATH}/count`, { version, where: 'c1 > 0' }))).toEqual({
      count: counts.get(version),
      version,
    });
  const versions = [...counts.keys()].reverse();
  for (const version of versions.slice(0, 4)) await check(version);
  await Promise.all([...versions, ...versions, ...versions].map(check));
});
