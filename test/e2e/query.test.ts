import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { eventually, ok, startEmbedded, startRole } from '../support/server.js';
import { describeWithServices, freshServices } from '../support/services.js';

const DEFINITION = {
  columns: {
    time: 'timestamp',
    station: 'string',
    lat: 'double',
    lon: 'double',
    n: 'int',
    'a, b': 'string',
    platform: 'struct<code:string>',
  },
  location: { latitude: 'lat', longitude: 'lon' },
  partitionBy: ['station', 'month(time)'],
};

const numbers = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

/** One an hour from the start of 2022, from three stations in turn. */
const observation = (n) => ({
  time: new Date(Date.UTC(2022, 0, 1, n)).toISOString(),
  station: 'ABC'[n % 3],
  lat: 10,
  lon: n % 360,
  n,
  'a, b': '=1+1',
  platform: { code: 'x' },
});

let server;

const write = (name, rows, to = server) => ok(to.post(`/v1/datasets/${name}/rows`, rows, { query: { wait: true } }));
const read = (path, query, from = server) => from.get(`/v1/datasets/${path}`, query);
const numbersIn = ({ rows }) => rows.map(({ n }) => n);

async function create(name, rows, definition = DEFINITION, on = server) {
  await ok(on.put(`/v1/datasets/${name}`, definition));
  return write(name, rows, on);
}

beforeAll(async () => {
  server = await startEmbedded({ args: ['--wait-timeout', '3s', '--maintenance-interval', '1h'] });
  await create('hours', numbers(0, 2000).map(observation));
});

afterAll(() => server.stop());

describe('a dataset', () => {
  test('is listed and described', async () => {
    const summary = await ok(read('hours'));
    expect(summary).toMatchObject({
      name: 'hours',
      definition: DEFINITION,
      rows: 2000,
      partitions: 9,
      lag: null,
      gaps: [],
    });
    expect(await ok(server.get('/v1/datasets'))).toContainEqual(summary);
  });

  test('is counted and explained', async () => {
    const query = { where: "station = 'A'", from: '2022-02-01', to: '2022-02-28' };
    expect(await ok(read('hours/count', query))).toMatchObject({ count: 28 * 8 });
    const one = { total: 9, read: 1 };
    expect(await ok(read('hours/explain', query))).toMatchObject({ partitions: one, files: one, rowGroups: one });
  });

  test('lists its rejects in pages', async () => {
    await ok(server.put('/v1/datasets/faulty', DEFINITION));
    const query = { wait: true, onError: 'skip' };
    await ok(server.post('/v1/datasets/faulty/rows', [{ n: 'one' }, { n: 2 }, { n: 'three' }], { query }));
    const first = await ok(read('faulty/rejects', { limit: 1 }));
    const second = await ok(read('faulty/rejects', { cursor: first.next }));
    expect([...first.rows, ...second.rows].map(({ text }) => JSON.parse(text).n)).toEqual(['one', 'three']);
    expect(second.next).toBeNull();
  });
});

describe('rows', () => {
  test('come in time order, a thousand to a page, without _job and _seq', async () => {
    const page = await ok(read('hours/rows'));
    expect(numbersIn(page)).toEqual(numbers(0, 1000));
    expect(page.rows[0]).toEqual({ ...observation(0), time: '2022-01-01T00:00:00Z' });
    expect(await ok(read('hours/rows', { cursor: page.next }))).toMatchObject({ rows: { length: 1000 }, next: null });
  });

  test('have the columns asked for', async () => {
    const { rows } = await ok(
      read('hours/rows', { columns: '"a, b", N,platform.code,_job', where: '_seq >= 0', limit: 1 }),
    );
    expect(Object.entries(rows[0])).toEqual([
      ['a, b', '=1+1'],
      ['n', 0],
      ['platform.code', 'x'],
      ['_job', expect.any(String)],
    ]);
  });

  test('are found in a box across the antimeridian', async () => {
    const page = await ok(read('hours/rows', { bbox: '179,0,-179,20', to: '2022-01-15' }));
    expect(numbersIn(page)).toEqual([179, 180, 181]);
  });

  test('stream whole in the other formats', async () => {
    const [ndjson, csv, arrow, geojson] = await Promise.all(
      ['ndjson', 'csv', 'arrow', 'geojson'].map((format) => read('hours/rows', { format, columns: 'n' })),
    );
    const all = numbers(0, 2000);
    expect(ndjson.text).toBe(all.map((n) => `{"n":${n}}\n`).join(''));
    expect(csv.text.trim().split(/\r?\n/)).toEqual(['n', ...all.map(String)]);
    expect([...tableFromIPC(arrow.bytes).getChild('n')]).toEqual(all);
    expect(geojson.body.features[7]).toMatchObject({ geometry: { coordinates: [7, 10] }, properties: { n: 7 } });
  });

  test('stream in any order when asked, and are then still the same rows', async () => {
    const sent = numbers(0, 600).map((n) => ({ n, odd: n % 2 }));
    await create('parity', sent, { columns: { n: 'int', odd: 'int' }, partitionBy: ['odd'], sortBy: ['n'] });
    const streamed = async (query) =>
      (await read('parity/rows', { format: 'csv', columns: 'n', where: 'n >= 100', order: 'any', ...query })).text
        .trim()
        .split('\n')
        .slice(1)
        .map(Number);
    const whole = await streamed();
    expect(whole).not.toEqual(numbers(100, 600));
    expect(whole.toSorted((a, b) => a - b)).toEqual(numbers(100, 600));
    expect(await streamed({ limit: 5 })).toEqual(numbers(100, 105));
  });

  test('in CSV are guarded against formulas unless exact', async () => {
    const cell = async (exact) =>
      (await ok(read('hours/rows', { format: 'csv', columns: '"a, b"', limit: 1, exact }))).split(/\r?\n/)[1];
    expect(await cell(true)).toBe('=1+1');
    expect(await cell(false)).not.toMatch(/^"?=/);
  });

  test('in other formats have their cursor in a header, whatever the limit', async () => {
    await create(
      'many',
      numbers(0, 100_010).map((n) => ({ n })),
      { columns: { n: 'int' }, sortBy: ['n'] },
    );
    for (const limit of [3, 100_005]) {
      const { text, headers } = await read('many/rows', { format: 'ndjson', limit });
      expect(text.split('\n').slice(limit - 1)).toEqual([`{"n":${limit - 1}}`, '']);
      const next = await ok(read('many/rows', { cursor: headers.get('tidemark-next'), limit: 1 }));
      expect(next).toMatchObject({ rows: [{ n: limit }], version: Number(headers.get('tidemark-version')) });
    }
  });

  test('that fail midway break the connection', async () => {
    await create('holed', numbers(0, 15_000).map(observation), { ...DEFINITION, partitionBy: ['year(time)'] });
    const folder = join(server.store, 'holed', 'time_year=2023');
    const [file] = readdirSync(folder);
    rmSync(join(folder, file));
    await expect(read('holed/rows', { format: 'ndjson' })).rejects.toThrow();
    const { status, text } = await read('holed/rows', { format: 'ndjson', from: '2023-02-01' });
    expect([status, text]).toEqual([500, expect.stringContaining(file)]);
  });
});

describe('versions', () => {
  test('pages miss and repeat nothing while rows arrive, the order changes and another process takes over', async () => {
    const twins = (from, to) => numbers(from, to).map((n) => ({ ...observation(n % 5), n }));
    const { version } = await create('busy', twins(0, 100));
    const other = await startEmbedded({ store: server.store, args: ['--role', 'query'] });
    try {
      const seen = [];
      for (let cursor, turn = 0; cursor !== null; turn++) {
        const page = await ok(read('busy/rows', { limit: 7, cursor }, turn % 2 ? other : server));
        expect(page.version).toBe(version);
        seen.push(...numbersIn(page));
        cursor = page.next;
        await write('busy', twins(100, 103));
        if (turn === 3) await ok(server.put('/v1/datasets/busy', { sortBy: ['station', 'n'] }));
      }
      expect(seen.toSorted((a, b) => a - b)).toEqual(numbers(0, 100));
      expect(await ok(read('busy/count', { version }, other))).toEqual({ count: 100, version });
    } finally {
      await other.stop();
    }
  });

  test('minVersion waits for its version, but not for ever', async () => {
    const { version } = await create('awaited', [observation(0)]);
    const [soon, never] = [1, 99].map((ahead) => read('awaited/count', { minVersion: version + ahead }));
    await write('awaited', [observation(1)]);
    expect(await ok(soon)).toEqual({ count: 2, version: version + 1 });
    expect((await never).status).toBe(504);
  });

  test('a cursor is refused by another dataset, and by a new one of the same name', async () => {
    await create('reborn', numbers(0, 5).map(observation));
    const { next: cursor } = await ok(read('reborn/rows', { limit: 1 }));
    expect((await read('hours/rows', { cursor })).status).toBe(400);
    await ok(server.delete('/v1/datasets/reborn'));
    await create('reborn', numbers(0, 5).map(observation));
    expect((await read('reborn/rows', { cursor })).status).toBe(400);
  });

  test('a cursor gets 410 once vacuum has taken its files, cached or not', async () => {
    const tidy = await startEmbedded({ args: ['--vacuum-grace', '1s', '--maintenance-interval', '100ms'] });
    try {
      await create('brief', [observation(0)], DEFINITION, tidy);
      await write('brief', [observation(3)], tidy);
      const { next: cursor } = await ok(read('brief/rows', { limit: 1 }, tidy));
      await write('brief', [observation(6)], tidy);
      await ok(tidy.post('/v1/datasets/brief/compact'));
      await eventually(async () => expect((await read('brief/rows', { cursor }, tidy)).status).toBe(410));
    } finally {
      await tidy.stop();
    }
  });
});

describeWithServices('on Kafka', () => {
  test('lag counts the messages that no writer has stored', async () => {
    const writerless = await startRole(await freshServices(), 'ingest,query');
    try {
      await ok(writerless.put('/v1/datasets/behind', DEFINITION));
      await ok(writerless.post('/v1/datasets/behind/rows', [observation(0)]));
      await eventually(async () => expect(await ok(read('behind', {}, writerless))).toMatchObject({ rows: 0, lag: 1 }));
    } finally {
      await writerless.stop();
    }
  });
});

test.each([
  ['nowhere/rows', {}, 404, 'nowhere'],
  ['..%2Fhours/rows', {}, 400, 'cannot name a dataset'],
  ['hours/count', { where: 'n >\n  nope' }, 400, 'line 2, column 3'],
  ['hours/count', { where: '('.repeat(100) }, 422, 'nest'],
  ['hours/count', { wehre: 'n > 1' }, 400, 'wehre'],
  ['hours/count', { from: 'yesterday' }, 400, 'from'],
  ['hours/count', { bbox: '1,2,3' }, 400, 'bbox'],
  ['hours/count', { version: 999 }, 404, 'no version 999'],
  ['hours/rows', { columns: 'n,nope' }, 400, 'nope'],
  ['hours/rows', { columns: ',' }, 400, 'no column'],
  ['hours/rows', { limit: 0 }, 400, 'limit'],
  ['hours/rows', { limit: 100_001 }, 422, 'limit'],
  ['hours/rows', { format: 'xml' }, 400, 'format'],
  ['hours/rows', { cursor: 'nonsense' }, 400, 'cursor'],
  ['hours/rejects', { cursor: 'nonsense' }, 400, 'cursor'],
])('%s with %j gets a problem', async (path, query, status, cause) => {
  expect((await read(path, query)).body).toMatchObject({ status, detail: expect.stringContaining(cause) });
});
