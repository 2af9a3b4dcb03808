import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, ok } from '../support/server.js';
import { describeBothModes } from './modes.js';

const SOURCE = {
  columns: {
    n: 'long',
    k: 'int',
    seen: 'timestamp',
    time: 'timestamp',
    lat: 'double',
    lon: { type: 'double', units: 'degrees_east' },
  },
  time: 'time',
  location: { latitude: 'lat', longitude: 'lon' },
  partitionBy: ['k'],
  sortBy: ['n'],
};
const numbered = (first, count, more) =>
  Array.from({ length: count }, (_, at) => ({ n: first + at, k: (first + at) % 3, ...more }));

describeBothModes(
  ['--maintenance-interval', '500ms', '--vacuum-grace', '5s', '--kafka-session-timeout', '4s'],
  (mode) => {
    let made = 0;

    /** Its reads see its own writes, and for a subset all that was written to the source. */
    async function dataset(definition, { wait = true, name = `d${made++}` } = {}) {
      const { server } = mode;
      const path = `/v1/datasets/${name}`;
      const send = (method, route, body, query) => ok(server.request(method, path + route, { body, query }));
      const defined = await send('PUT', '', definition, { wait });
      const get = async (route, query) => {
        const { version } = await send('PUT', '', {}, { wait: true });
        return send('GET', route, undefined, { minVersion: version, ...query });
      };
      const rows = async (query) => (await get('/rows', { limit: 100_000, ...query })).rows;
      return {
        name,
        path,
        defined,
        send,
        get,
        rows,
        post: (body, query) => send('POST', '/rows', body, { wait: true, ...query }),
        numbers: async (query) => (await rows({ columns: 'n', ...query })).map(({ n }) => n).sort((a, b) => a - b),
        subset: (more, options) => dataset({ source: name, ...more }, options),
      };
    }

    test('a subset fills from history, and then follows with nobody waiting', async () => {
      const source = await dataset(SOURCE);
      await source.post(numbered(0, 6), { job: 'early' });
      const subset = await source.subset({ where: 'k = 1', keep: ['n'], sortBy: ['n'], codec: 'snappy' });
      expect(subset.defined.following).toMatchObject({ source: source.name, state: 'following', behind: 0 });
      expect(await subset.rows()).toEqual([{ n: 1 }, { n: 4 }]);

      await source.post(numbered(6, 3), { job: 'late' });
      await eventually(async () =>
        expect((await subset.send('GET', '/rows', undefined, { columns: 'n,_job' })).rows).toEqual([
          { n: 1, _job: 'early' },
          { n: 4, _job: 'early' },
          { n: 7, _job: 'late' },
        ]),
      );
      expect((await subset.get('')).following).toMatchObject({ state: 'following', version: expect.any(Number) });
      expect((await mode.server.post(`${subset.path}/rows`, [{ n: 1 }])).status).toBe(409);
    });

    test('time, location and units carry over, and new columns flow into a subset that does not keep', async () => {
      const source = await dataset(SOURCE);
      const [most, few] = await Promise.all([source.subset({ drop: ['k'] }), source.subset({ keep: ['lon', 'N'] })]);
      expect(most.defined.definition).toMatchObject({ time: 'time', location: SOURCE.location });
      expect(few.defined.definition).toEqual({
        source: source.name,
        keep: ['lon', 'N'],
        columns: { lon: SOURCE.columns.lon, n: 'long' },
      });

      await source.post([{ n: 1 }]);
      await source.send('PUT', '', { columns: { note: 'string' } });
      await source.post([{ n: 2, note: 'new' }]);
      expect(await most.rows({ columns: 'note' })).toEqual([{ note: null }, { note: 'new' }]);
      expect(Object.keys((await few.rows())[1])).toEqual(['lon', 'n']);
      // What `describe` prints can be sent again.
      await most.send('PUT', '', (await most.get('')).definition);
    });

    test('a bad definition is refused with its place, and leaves nothing behind', async () => {
      const { name: source, path } = await dataset(SOURCE);
      const subset = await dataset({ source, where: 'n > 1' }, { wait: false });
      const refusals = [
        ['new', { source: 'nowhere' }, 422, 'source: there is no dataset'],
        ['new', { source: '../x' }, 422, 'source: there is no dataset'],
        ['new', { source, where: 'm = 1' }, 400, '"m"'],
        ['new', { source, keep: ['n', 'n.x'] }, 422, 'keep[1]: there is no column "n.x"'],
        ['new', { source, keep: [] }, 422, 'keep: it leaves no column'],
        ['new', { source, keep: ['n'], drop: ['k'] }, 422, 'not both'],
        ['new', { source, keep: ['n'], partitionBy: ['k'] }, 422, 'partitionBy[0]'],
        ['new', { source, columns: { other: 'int' } }, 422, 'columns: a subset has the columns of its source'],
        ['new', { columns: { n: 'int' }, where: 'n = 1' }, 422, 'where: only a subset has it'],
        [subset.name, { where: 'n > 2' }, 409, 'where: it cannot be changed'],
        [subset.name, { drop: ['k'] }, 409, 'drop: it cannot be changed'],
        [subset.name, { columns: { other: 'int' } }, 422, 'columns:'],
        [source, { source: subset.name }, 409, 'cannot become one'],
      ];
      for (const [name, definition, status, detail] of refusals) {
        const { body } = await mode.server.put(`/v1/datasets/${name}`, definition);
        expect(body).toMatchObject({ status, detail: expect.stringContaining(detail) });
      }
      expect((await mode.server.get('/v1/datasets/new')).status).toBe(404);
      expect((await ok(mode.server.get(path))).following).toBeNull();
    });

    test('replaces and deletes carry over, down a chain, in one commit each', async () => {
      const source = await dataset(SOURCE);
      const middle = await source.subset({ where: 'k < 2' }, { wait: false });
      const end = await middle.subset({ where: 'k > 0' }, { wait: false });
      await source.post(numbered(0, 3), { job: 'a' });
      await source.post(numbered(3, 3), { job: 'b' });
      expect(await end.numbers()).toEqual([1, 4]);
      // Now each file has rows of both jobs, so the replace writes those of b again.
      await Promise.all([source, middle].map(({ send }) => send('POST', '/compact')));
      const before = (await middle.get('')).version;

      await source.send('PUT', '/jobs/a', numbered(9, 3), { wait: true });
      expect([await middle.numbers(), await end.numbers()]).toEqual([
        [3, 4, 9, 10],
        [4, 10],
      ]);
      for (let version = before, last = (await middle.get('')).version; version <= last; version++) {
        expect(['0,1,3,4', '3,4,9,10']).toContain((await middle.numbers({ version })).join());
      }

      await source.send('PUT', '/jobs/a', [{ n: 14, k: 2 }], { wait: true });
      expect(await end.numbers()).toEqual([4]);
      await source.send('DELETE', '/jobs/b', undefined, { wait: true });
      expect([await middle.numbers(), await end.numbers()]).toEqual([[], []]);
    });

    test('a subset outlives the rows of its source, and still loses a job that is deleted', async () => {
      const source = await dataset(SOURCE);
      const middle = await source.subset({});
      const end = await middle.subset({});
      await source.post(numbered(0, 2, { time: '2001-01-01' }), { job: 'old' });
      await source.post(numbered(2, 2, { time: new Date().toISOString() }));
      expect(await end.numbers()).toEqual([0, 1, 2, 3]);
      for (const { send, numbers } of [source, middle]) {
        await send('PUT', '', { retention: '1d' });
        await send('POST', '/compact');
        expect(await numbers()).toEqual([2, 3]);
      }
      expect(await end.numbers()).toEqual([0, 1, 2, 3]);
      await source.send('DELETE', '/jobs/old', undefined, { wait: true });
      expect(await end.numbers()).toEqual([2, 3]);
    });

    test('commits that bring a subset nothing are not each committed', async () => {
      const source = await dataset(SOURCE);
      const subset = await source.subset({ where: 'n < 0' });
      const began = Date.now();
      for (let n = 0; n < 10; n++) {
        await source.send('PUT', `/jobs/j${n % 2}`, [{ n }], { wait: true });
        await sleep(120);
      }
      const { version } = await subset.send('GET', '');
      // Progress alone is committed once in three maintenance intervals.
      expect(version - subset.defined.version).toBeLessThanOrEqual(1 + (Date.now() - began) / 1500);
      await eventually(async () => (await subset.send('GET', '')).following.behind === 0);
    });

    test('a subset keeps its rows when the source is dropped, and does not follow a new one of that name', async () => {
      const source = await dataset(SOURCE);
      const following = await source.subset({});
      await source.post(numbered(0, 2));
      const unfilled = await source.subset({}, { wait: false });
      await source.send('DELETE', '');
      const again = await dataset({ columns: { n: 'long' } }, { name: source.name });
      await again.post([{ n: 7 }]);
      for (const subset of [following, unfilled]) {
        expect(await subset.numbers()).toEqual([0, 1]);
        expect((await subset.get('')).following).toMatchObject({ state: 'ended', behind: 0 });
      }
      await following.send('DELETE', '');
      expect(await (await again.subset({}, { name: following.name })).numbers()).toEqual([7]);
    });

    test('each row arrives once, across kill -9, replaces, compaction and vacuum', async () => {
      const { server } = mode;
      const source = await dataset(SOURCE);
      const filters = ['k = 0', 'k <> 0', 'n >= 40'];
      const subsets = [];
      for (const [round, where] of filters.entries()) {
        subsets.push([await source.subset({ where, partitionBy: ['bucket(2, n)'] }, { wait: round === 0 }), where]);
        for (let at = 0; at < 6; at++) {
          const rows = numbered(36 * round + 6 * at, 6);
          if (at % 3 === 2) await source.send('PUT', `/jobs/j${at % 2}`, rows, { wait: true });
          else await source.post(rows, { job: `j${(round + at) % 4}` });
          if (at === 3) await source.send('POST', '/compact');
        }
        await sleep(15 * round);
        const writer = server.writer ?? server;
        await writer.kill();
        await writer.start();
        await source.send('POST', '/vacuum');
      }
      for (const [subset, where] of subsets) {
        const columns = 'n,_job,_seq';
        const expected = await source.rows({ where, columns });
        expect(expected.length).toBeGreaterThan(10);
        expect((await subset.rows({ columns })).sort((a, b) => a.n - b.n)).toEqual(expected);
      }
    }, 180_000);
  },
);
