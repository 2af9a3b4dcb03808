// Input past each limit, sent to a server whose memory is capped, by a client that will not wait long.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { LIMITS } from '#runtime';
import { CAPPED } from '../support/capped.js';
import { eventually, ok, startEmbedded, tempFolder } from '../support/server.js';

const MB = 1 << 20;
const PATIENCE_MS = 30_000;
const ROWS = '/v1/datasets/buoys/rows';

let server;

const send = (method, path, options) =>
  server.request(method, path, { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
const post = (body, type, options) => send('POST', ROWS, { body, type, ...options });
const read = (query) => send('GET', ROWS, { query });
const define = (body) => send('PUT', '/v1/datasets/other', { body });
const sql = (text) => send('POST', '/v1/sql', { body: { sql: text } });
const names = (count) => Array.from({ length: count }, (_, at) => `c${at}`);

/** More bytes than the server may hold, with no length given. */
async function* flood(start, filler) {
  yield Buffer.from(start);
  const chunk = Buffer.from(filler.repeat(MB / filler.length));
  for (let sent = 0; sent < 2048; sent++) yield chunk;
}

/** 4 GB once gunzipped. Members of gzip may be joined, so it is quick to make. */
const bomb = (start, filler) =>
  Buffer.concat([gzipSync(start), ...Array(4096).fill(gzipSync(filler.repeat(MB / filler.length)))]);

/** A few kilobytes of Parquet, in which every row has the same note. */
async function parquetOf(note, rows) {
  const path = join(tempFolder(), 'rows.parquet');
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`COPY (SELECT ${note} note FROM range(${rows})) TO '${path}' (ROW_GROUP_SIZE 5000000)`);
  return readFileSync(path);
}

const GZIP = { headers: { 'content-encoding': 'gzip' } };
const [CSV, NDJSON] = ['text/csv', 'application/x-ndjson'];

beforeAll(async () => {
  const limits = '--max-body-size 48MB --max-writes 2 --sql-timeout 3s --sql-memory 64MB';
  server = await startEmbedded({ command: CAPPED, args: limits.split(' ') });
  await ok(server.put('/v1/datasets/buoys', { columns: { note: 'string', depths: 'list<int>' } }));
  await ok(post('note\nkept\n', CSV, { query: { wait: true } }));
});

afterEach(async () => {
  expect((await ok(read())).rows).toEqual([{ note: 'kept', depths: null }]);
  await ok(send('GET', '/readyz'));
});

test.each([
  ['a body that states too great a length', 413, /48 MB/, () => post(Buffer.alloc(49 * MB, 'a\n'), CSV)],
  ['Parquet with countless rows', 413, /48 MB/, async () => post(await parquetOf("'a'", 12e6))],
  ['Parquet that repeats a long text', 413, /48 MB/, async () => post(await parquetOf("repeat('a', 30000)", 1e4))],
  ['a body that goes on and on', 413, /48 MB/, () => post(flood('note\n', `${'a'.repeat(1023)}\n`), CSV)],
  [
    'a body that is too large once gunzipped',
    413,
    /48 MB/,
    () => post(bomb('note\n', `${'a'.repeat(1023)}\n`), CSV, GZIP),
  ],
  ['a gzip of nothing but blank lines', 413, /(16|48) MB/, () => post(bomb('{}\n', '\n'), NDJSON, GZIP)],
  ['a CSV line with no end', 413, /16 MB/, () => post(flood('note\n', 'a'), CSV)],
  ['a CSV quote that is never closed', 413, /16 MB/, () => post(flood('note\n"', 'a\n'), CSV)],
  ['a JSON line with no end', 413, /16 MB/, () => post(flood('{"note":"', 'a'), NDJSON)],
  [
    'a row nested too deep',
    422,
    /32 deep/,
    () => send('POST', '/v1/datasets/other/rows?create=true', { body: `{"a":${'['.repeat(MB)}}\n`, type: NDJSON }),
  ],
  ['a header of too many columns', 422, /2000 columns/, () => post(`${names(100_000).join()}\n1\n`, CSV)],
  [
    'a row of too many new fields',
    422,
    /2000 columns/,
    () =>
      send('POST', '/v1/datasets/other/rows?create=true', {
        body: [Object.fromEntries(names(100_000).map((name) => [name, 1]))],
      }),
  ],
  [
    'a definition of too many columns',
    422,
    /2000 columns/,
    () => define({ columns: Object.fromEntries(names(LIMITS.columns + 1).map((name) => [name, 'int'])) }),
  ],
  [
    'a type nested too deep',
    422,
    /32 deep/,
    () => define({ columns: { a: `${'list<'.repeat(50_000)}int${'>'.repeat(50_000)}` } }),
  ],
  ['a name that is too long', 422, /255/, () => define({ columns: { ['a'.repeat(256)]: 'int' } })],
  ['a key of too many parts', 422, /8 parts/, () => define({ columns: { a: 'int' }, partitionBy: Array(9).fill('a') })],
  ["a dataset's name that is too long", 400, /100/, () => send('GET', `/v1/datasets/${'a'.repeat(101)}`)],
  ["a job's name that is too long", 400, /255/, () => post('note\na\n', CSV, { query: { job: 'a'.repeat(256) } })],
  [
    'a key that is too long',
    400,
    /1024/,
    () => post('note\na\n', CSV, { headers: { 'idempotency-key': 'a'.repeat(1025) } }),
  ],
  ['a definition with no end', 413, /4 MB/, () => define(flood('{"columns":', ' '))],
  ['a definition nested too deep', 422, /columns/, () => define(`{"columns":${'['.repeat(MB)}${']'.repeat(MB)}}`)],
  ['a filter that is too long', 422, /65536/, () => read({ where: `note = '${'='.repeat(LIMITS.filterLength)}'` })],
  ['a filter nested too deep', 422, /32 deep/, () => read({ where: `${'('.repeat(20_000)}true${')'.repeat(20_000)}` })],
  ['a page that is too large', 422, /100,?000/, () => read({ limit: LIMITS.pageRows + 1 })],
  ['a URL that is too long', 431, /256 KB/, () => read({ where: 'a'.repeat(MB) })],
  ['SQL that runs too long', 422, /3 ?s/, () => sql('SELECT count(*) FROM range(1000000000000) WHERE range % 7 = 9')],
  ['SQL that needs too much memory', 422, /memory/i, () => sql('SELECT len(list(range)) FROM range(1000000000)')],
])('%s gets %i', async (_, status, detail, attempt) => {
  expect(await attempt()).toMatchObject({ status, body: { status, detail: expect.stringMatching(detail) } });
});

test('the longest filter that is allowed gets through', async () => {
  const where = `note <> '${'='.repeat(LIMITS.filterLength - 10)}'`;
  expect((await ok(read({ where }))).rows).toHaveLength(1);
});

test('one write too many gets 429, and a write that is cut off stores nothing', async () => {
  const running = async () => /running\{lane="write"\} (\d+)/.exec((await server.get('/metrics')).text)[1];
  const stalled = [1, 2].map(() => request(server.url + ROWS, { method: 'POST', headers: { 'content-type': CSV } }));
  for (const each of stalled) each.write('note\nlost\n');
  await eventually(async () => (await running()) === '2');

  const refusal = await post('note\nlost\n', CSV);
  expect([refusal.status, refusal.headers.get('retry-after')]).toEqual([429, '1']);

  await Promise.all(stalled.map((each) => once(each.destroy(), 'error')));
  await eventually(async () => (await running()) === '0');
});
