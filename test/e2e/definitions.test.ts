// Definitions are written as text here, since an object literal would itself move number-like names to the front.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parquetMetadata } from 'hyparquet';
import { folderOf } from '../import/support.js';
import { ok, PROGRAM, startEmbedded, tempFolder } from '../support/server.js';

const BANDS = ['depth', '443', '412'];
const BANDS_JSON = '{"depth":"double","443":"double","412":"double"}';
const BANDS_CSV = 'depth,443,412\n1.5,2.5,3.5\n';

let server;
beforeAll(async () => (server = await startEmbedded()));
afterAll(() => server.stop());

const path = (name, route = '') => `/v1/datasets/${name}${route}`;
const put = (name, body) => server.put(path(name), body, { query: { wait: true } });
const define = async (name, body) => (await ok(put(name, body))).definition;
const write = (name, body, query?) => ok(server.post(path(name, '/rows'), body, { query: { wait: true, ...query } }));
const rowsOf = async (name, query?) => (await ok(server.get(path(name, '/rows'), query))).rows;
const csvOf = async (name) => (await server.get(path(name, '/rows'), { format: 'csv' })).text;

async function tidemark(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, [PROGRAM, ...args, '--url', server.url]);
  return stdout;
}

const compact = (json) => json.replace(/\s/g, '');

describe('columns keep their order, also with names such as 412', () => {
  beforeAll(async () => {
    await define('bands', `{"columns":${BANDS_JSON}}`);
    await write('bands', '1.5,2.5,3.5\n', { header: false });
  });

  test('a CSV with no header fills them from the left', async () => {
    expect(await rowsOf('bands')).toEqual([{ depth: 1.5, 443: 2.5, 412: 3.5 }]);
  });

  test('in every answer, after a restart too', async () => {
    await server.restart();
    for (const answer of [put('bands', {}), server.get(path('bands')), server.get('/v1/datasets')]) {
      expect((await answer).text).toContain(`"columns":${BANDS_JSON}`);
    }
    for (const answer of [server.get(path('bands', '/rows')), server.post('/v1/sql', { sql: 'FROM bands' })]) {
      expect((await answer).text).toContain('{"depth":1.5,"443":2.5,"412":3.5}');
    }
    expect(await csvOf('bands')).toBe(BANDS_CSV);
  });

  test('new ones go to the end, and a list may stand for the object', async () => {
    await define('listed', { columns: BANDS.map((name) => ({ name, type: 'double' })) });
    const { text } = await put('listed', '{"columns":{"9":"int","412":"double","1":"int"}}');
    expect(text).toContain('"columns":{"depth":"double","443":"double","412":"double","9":"int","1":"int"}');
  });

  test.each([
    ['csv', BANDS_CSV],
    ['json', '{"depth":1.5,"443":2.5,"412":3.5}'],
  ])('when they are inferred from %s', async (format, body) => {
    expect((await server.post('/v1/infer?header=true', body)).text).toContain(`"columns":${BANDS_JSON}`);
    await write(`inferred-${format}`, body, { create: true, header: true });
    expect(await csvOf(`inferred-${format}`)).toBe(BANDS_CSV);
  });

  test('in a subset, and as it grows', async () => {
    await define('wide', `{"columns":${BANDS_JSON}}`);
    await define('kept', { source: 'wide', keep: ['443', 'depth', '412'] });
    await define('rest', { source: 'wide', drop: ['443'] });
    await define('wide', '{"columns":{"note":"string","7":"int"}}');
    await write('wide', '1.5,2.5,3.5,x,4\n', { header: false });
    await Promise.all([define('kept', {}), define('rest', {})]);
    expect(await csvOf('kept')).toBe('443,depth,412\n2.5,1.5,3.5\n');
    expect(await csvOf('rest')).toBe('depth,412,note,7\n1.5,3.5,x,4\n');
  });

  test('through describe and create', async () => {
    const printed = await tidemark('describe', 'bands', '--definition');
    expect(compact(printed)).toBe(`{"columns":${BANDS_JSON}}`);
    expect(await tidemark('describe', 'bands')).toMatch(/depth +double\n *443 +double\n *412 +double/);
    await tidemark('create', 'copy', join(folderOf({ 'bands.json': printed }), 'bands.json'));
    expect((await server.get(path('copy'))).text).toContain(BANDS_JSON);
  });

  test('through import, with the columns of Hive folders last', async () => {
    const folder = folderOf({ '2020=a/bands.csv': BANDS_CSV });
    const printed = await tidemark('import', 'imported', folder, '--header', '--dry-run');
    expect(compact(printed)).toContain('{"depth":"double","443":"double","412":"double","2020":"string"}');
    const definition = join(folderOf({ 'bands.json': printed }), 'bands.json');
    await tidemark('import', 'imported', folder, '--definition', definition);
    expect(await csvOf('imported')).toBe('depth,443,412,2020\n1.5,2.5,3.5,a\n');
  });

  test('through export', async () => {
    const dir = join(tempFolder(), 'out');
    const outputs = folderOf({ 'outputs.json': JSON.stringify([{ dir }]) });
    await tidemark('export', 'bands', '--outputs', join(outputs, 'outputs.json'));
    const file = readdirSync(dir).find((name) => name.endsWith('.parquet'));
    const { schema } = parquetMetadata(Uint8Array.from(readFileSync(join(dir, file))).buffer);
    expect(schema.slice(1).map(({ name }) => name)).toEqual(BANDS);
  });
});

describe('names that JavaScript objects have by themselves', () => {
  test('__proto__ is refused, not left out', async () => {
    const { body } = await put('proto', '{"columns":{"a":"int","__proto__":"int"}}');
    expect(body).toMatchObject({ status: 422, detail: 'columns: "__proto__" cannot be a name' });
  });

  test('the others are names like any other', async () => {
    const row = '{"constructor":1,"toJSON":2,"5":{"valueOf":3,"1":4}}';
    await define('odd', '{"columns":{"constructor":"int","toJSON":"int","5":"struct<valueOf:int,1:int>"}}');
    await write('odd', row);
    await define('odd-part', { source: 'odd', where: 'constructor = 1' });
    expect((await server.get(path('odd-part', '/rows'))).text).toContain(row);
    expect((await server.post('/v1/sql', { sql: 'FROM odd' })).text).toContain(row);
  });
});

describe('the time column', () => {
  test('stays when a timestamp is added, so retention keeps a new row', async () => {
    const created = await define('kept-time', { columns: { at: 'timestamp' }, retention: '1d' });
    await define('kept-time', { columns: { 2: 'timestamp' } });
    await write('kept-time', [{ at: new Date().toISOString(), 2: '2001-01-01T00:00:00Z' }]);
    await ok(server.post(path('kept-time', '/compact')));
    expect(await rowsOf('kept-time')).toHaveLength(1);
    expect(created.time).toBe('at');
  });

  test('is the first timestamp that a dataset without one gains', async () => {
    expect((await define('late', { columns: { n: 'int' } })).time).toBeUndefined();
    expect((await define('late', '{"columns":{"at":"timestamp","2":"timestamp"}}')).time).toBe('at');
    expect((await define('late', { columns: { 1: 'timestamp' } })).time).toBe('at');
  });

  test("is the source's in a subset that gains it", async () => {
    await define('untimed', { columns: { n: 'int' } });
    await define('follower', { source: 'untimed' });
    await define('untimed', { columns: { received: 'timestamp', at: 'timestamp' }, time: 'at' });
    await write('untimed', [{ n: 1 }]);
    expect((await define('follower', {})).time).toBe('at');
  });

  test('goes back to the first timestamp column with null, once', async () => {
    await define('reset', { columns: { a: 'timestamp', b: 'timestamp' }, time: 'b' });
    const first = await ok(put('reset', { time: null }));
    expect(first.definition.time).toBe('a');
    expect((await ok(put('reset', { time: null }))).version).toBe(first.version);
  });

  test('cannot be displaced by a column that is named like its path', async () => {
    await define('nested', { columns: { fix: 'struct<at:timestamp>' }, time: 'fix.at', retention: '1d' });
    const { body } = await put('nested', { columns: { 'Fix.At': 'timestamp' } });
    expect(body).toMatchObject({ status: 409, detail: expect.stringMatching(/^columns.Fix.At: time names/) });
  });
});

describe('a second PUT', () => {
  test('keeps the reading options that it leaves out', async () => {
    await define('zoned', { columns: { at: 'timestamp', v: 'double' }, reading: { timeZone: 'America/Chicago' } });
    await define('zoned', { reading: { missing: ['-999'] } });
    await write('zoned', 'at,v\n2024-01-01 00:00,-999\n');
    expect(await rowsOf('zoned')).toEqual([{ at: '2024-01-01T06:00:00Z', v: null }]);
    expect((await define('zoned', { reading: { timeZone: null } })).reading).toEqual({ missing: ['-999'] });
    expect((await define('zoned', { reading: null })).reading).toBeUndefined();
  });

  test('keeps the units and description of a column that it names again', async () => {
    const wtmp = { type: 'double', units: 'degree_C', description: 'At 1 m' };
    const after = async (column) => (await define('units', { columns: { WTMP: column } })).columns;
    await define('units', { columns: { wtmp } });
    expect(await after('double')).toEqual({ wtmp });
    expect(await after({ units: 'K' })).toEqual({ wtmp: { ...wtmp, units: 'K' } });
    expect(await after({ type: 'double', description: null })).toEqual({ wtmp: { type: 'double', units: 'K' } });
  });

  test('keeps the half of the location that it leaves out', async () => {
    const columns = { lat: 'double', lon: 'double', fixed: 'double' };
    await define('located', { columns, location: { latitude: 'lat', longitude: 'lon' } });
    const change = { location: { latitude: 'fixed' } };
    const merged = { latitude: 'fixed', longitude: 'lon' };
    expect((await define('located-part', { source: 'located', ...change })).location).toEqual(merged);
    expect((await define('located', change)).location).toEqual(merged);
  });

  test("may name a subset's columns again, and cannot change them", async () => {
    const columns = { depth: { type: 'double', units: 'm' } };
    await define('casts', { columns });
    await define('deep', { source: 'casts' });
    expect((await define('deep', { columns: { depth: 'double' } })).columns).toEqual(columns);
    expect((await put('deep', { columns: { depth: { units: null } } })).status).toBe(422);
  });

  test("merges import's definition file in the same way", async () => {
    const columns = { at: 'timestamp', v: { type: 'double', units: 'm' } };
    await define('tides', { columns, reading: { timeZone: 'America/Chicago', comment: '1' } });
    const change = { columns: { v: 'double' }, reading: { missing: ['-999'], comment: null } };
    const folder = folderOf({ 'change.json': JSON.stringify(change), 'a.csv': 'v,at\n1.5,2024-01-01 00:00\n' });
    await tidemark('import', 'tides', join(folder, 'a.csv'), '--definition', join(folder, 'change.json'));
    expect(await rowsOf('tides')).toEqual([{ at: '2024-01-01T06:00:00Z', v: 1.5 }]);
    expect((await define('tides', {})).columns).toEqual(columns);
  });

  test("merges import's definition file into what is inferred", async () => {
    const change = { location: { latitude: 'fixed' }, reading: { delimiter: null } };
    const folder = folderOf({ 'change.json': JSON.stringify(change), 'a.csv': 'lat;lon;fixed\n1.5;2.5;3.5\n' });
    await tidemark('import', 'fixes', join(folder, 'a.csv'), '--definition', join(folder, 'change.json'));
    expect((await define('fixes', {})).location).toEqual({ latitude: 'fixed', longitude: 'lon' });
  });
});
