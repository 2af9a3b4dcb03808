import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { openStore } from '#store';
import { dataFile, describeWithData } from '../support/data.js';
import { describeWithDeltalake, readDelta } from '../support/deltalake.js';
import { eventually, ok, startEmbedded, startRole } from '../support/server.js';
import { freshServices } from '../support/services.js';
import { describeBothModes, ndjson } from './modes.js';

const doubles = (names) => Object.fromEntries(names.map((name) => [name, 'double']));
const MEASURED = 'wd wspd gst wvht dpd apd mwd bar atmp wtmp dewp vis ptdy tide wspu wspv'.split(' ');
const BUOY = {
  columns: { station: 'string', ...doubles(['longitude', 'latitude']), time: 'timestamp', ...doubles(MEASURED) },
  time: 'time',
  partitionBy: ['station', 'month(time)'],
};
const DRONE = {
  columns: { time: 'timestamp', ...doubles(['latitude', 'longitude', 'TEMP_SBE37_MEAN']) },
  location: { latitude: 'latitude', longitude: 'longitude' },
  partitionBy: ['grid(5)'],
};
const JULY = { from: '2022-07-01T00:00:00Z', to: '2022-07-31T23:59:59Z' };

describeBothModes([], (mode) => {
  const post = (name, body, query) =>
    ok(mode.server.post(`/v1/datasets/${name}/rows`, body, { query: { wait: true, ...query } }));
  const define = (name, definition) => ok(mode.server.put(`/v1/datasets/${name}`, definition));

  async function objectsOf(name) {
    const store = await openStore(mode.server.store);
    const objects = [];
    for await (const object of store.list(`${name}/`)) objects.push(object);
    store.close();
    return objects;
  }

  async function expectSameInDeltalake(name, minVersion, expectedRows) {
    const { rows } = await ok(mode.server.get(`/v1/datasets/${name}/rows`, { minVersion, limit: 100_000 }));
    const theirs = (await readDelta(`${mode.server.store}/${name}`)).rows.map(
      ({ _job, ...row }) => (expect(_job).toBeTruthy(), row),
    );
    const inOrder = (all) => all.map((row) => JSON.stringify(row)).sort();
    expect(rows.length).toBe(expectedRows);
    expect(inOrder(theirs)).toEqual(inOrder(rows));
  }

  describeWithData('real files', () => {
    const versions = {};
    beforeAll(async () => {
      await Promise.all([define('buoy', BUOY), define('drone', DRONE)]);
      versions.buoy = (await post('buoy', readFileSync(dataFile('ocean/ndbc-44034.csv')))).version;
      versions.drone = (await post('drone', gzipSync(readFileSync(dataFile('ocean/saildrone-1045.csv'))))).version;
    });

    async function expectKnownAnswers(server) {
      const get = (name, route, query) =>
        ok(server.get(`/v1/datasets/${name}/${route}`, { minVersion: versions[name], ...query }));
      const counts = [
        ['buoy', {}],
        ['buoy', { where: 'wtmp IS NOT NULL' }],
        ['buoy', JULY],
        ['buoy', { ...JULY, where: 'wtmp > 12' }],
        ['drone', {}],
        ['drone', { bbox: '-67,20,-60,25' }],
      ].map(async ([name, query]) => (await get(name, 'count', query)).count);
      expect(await Promise.all(counts)).toEqual([9369, 9219, 741, 553, 25986, 19854]);
      expect((await get('buoy', 'explain', JULY)).partitions).toEqual({ total: 13, read: 1 });
    }

    test('give their known answers', () => expectKnownAnswers(mode.server));

    test('give them after a restart', async () => expectKnownAnswers(await mode.server.restart()));

    test('give them to a new process that has nothing but the store', async () => {
      const { services, server } = mode;
      const fresh = services && { ...(await freshServices()), store: services.store };
      const reader = fresh
        ? await startRole({ ...fresh, args: [...fresh.args, '--store', fresh.store] }, 'query')
        : await startEmbedded({ store: server.store });
      await expectKnownAnswers(reader).finally(() => reader.kill());
    });

    describeWithDeltalake('in deltalake', () => {
      test('are the same rows', () => expectSameInDeltalake('drone', versions.drone, 25986));

      test('are the same rows through a checkpoint alone, with an added column', async () => {
        await define('buoy', { columns: { note: 'string' } });
        let [added, version, checkpoint] = [0];
        while (!(checkpoint = (await objectsOf('buoy')).find(({ key }) => key.endsWith('.checkpoint.parquet')))) {
          ({ version } = await post('buoy', [{ station: 'a/b %', time: '2023-01-01T00:00:00Z', note: `${added++}` }]));
        }
        const store = await openStore(mode.server.store);
        const covered = (await objectsOf('buoy')).filter(({ key }) => key.endsWith('.json') && key < checkpoint.key);
        await store.delete(covered.map(({ key }) => key));
        store.close();
        expect(covered.length).toBeGreaterThan(1);
        await expectSameInDeltalake('buoy', version, 9369 + added);
      });
    });
  });

  describeWithDeltalake('every type and awkward key', () => {
    test('reads the same in deltalake', async () => {
      const columns = {
        key: 'string',
        flag: 'boolean',
        count: 'int',
        big: 'long',
        single: 'float',
        'SST (C)': 'double',
        raw: 'binary',
        day: 'date',
        time: 'timestamp',
        tags: 'list<string>',
        platform: 'struct<code:string,depth:double>',
        prizes: 'list<struct<year:int>>',
      };
      const full = {
        flag: true,
        count: -1,
        big: 2 ** 40,
        single: 0.5,
        'SST (C)': 24.6,
        raw: 'AP8=',
        day: '1845-03-27',
        time: '1969-12-31T23:59:59.999999Z',
        tags: ['a', null],
        platform: { code: '3B', depth: null },
        prizes: [{ year: 1901 }],
      };
      const keys = [null, '', 'NULL', '..', 'a/b', 'a=b', '%41 +', '_x', 'é😀', 'z'.repeat(300)];
      await define('types', { columns, partitionBy: ['key'] });
      const { version } = await post(
        'types',
        keys.flatMap((key) => [{ key, ...full }, { key }]),
      );
      expect((await ok(mode.server.get('/v1/datasets/types/explain', { minVersion: version }))).partitions.total).toBe(
        keys.length,
      );
      await expectSameInDeltalake('types', version, 2 * keys.length);
    });
  });

  test('a steady stream lands in files within 25% of a 1 MB target', async () => {
    const columns = { n: 'long', a: 'double', b: 'double', c: 'double' };
    await define('steady', { columns, targetFileSize: '1MB', flushAfter: '1h' });
    const rowAt = (n) => ({ n, a: Math.sin(n), b: Math.cos(n), c: Math.tan(n) });
    const request = (first) =>
      post('steady', ndjson(Array.from({ length: 4000 }, (_, at) => rowAt(first + at))), { wait: false });
    // Embedded, each request waits for its commit, so one long request is the steady stream there.
    if (mode.services) for (let first = 0; first < 240_000; first += 4000) await request(first);
    else await post('steady', ndjson(Array.from({ length: 240_000 }, (_, n) => rowAt(n))));

    await eventually(async () =>
      expect((await ok(mode.server.get('/v1/datasets/steady'))).rows).toBeGreaterThan(190_000),
    );
    const sizes = (await objectsOf('steady'))
      .filter(({ key }) => /^steady\/part-/.test(key))
      .map(({ size }) => size / 2 ** 20);
    const whole = sizes.filter((size) => size >= 0.75);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(1.25);
    expect(whole.length).toBeGreaterThanOrEqual(4);
    expect(sizes.length - whole.length).toBeLessThanOrEqual(1);
  });
});
