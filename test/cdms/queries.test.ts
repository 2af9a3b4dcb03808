import { readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { eventually, ok, startEmbedded } from '../support/server.js';
import { describeWithServices } from '../support/services.js';
import {
  Archive,
  base64,
  BY_MARKER,
  BY_OFFSET,
  documentOf,
  EVERYWHERE,
  observation,
  observations,
  pagesFrom,
  ROUTES,
  timeAt,
  TOKEN,
} from './archive.js';

const parametersOf = (link) => Object.fromEntries(new URL(link).searchParams);
const valuesOf = (rows, key) => rows.map((row) => row[key]);

describeWithServices('CDMS queries', () => {
  let archive;
  const v1 = (method, path, body) =>
    ok(
      archive.server.request(method, `/v1/datasets/insitu${path}`, {
        body,
        headers: { authorization: `Bearer ${TOKEN}` },
      }),
    );

  beforeAll(async () => {
    archive = await Archive.start({ args: ['--trust-proxy'] });
    await archive.add(
      'plain',
      observations(25, (at) => ({ meta: `${at}` })),
    );
  });
  afterAll(() => archive.stop());

  describe('rows', () => {
    test('have the 60 keys in order, with explicit nulls, ten to a page', async () => {
      const page = await archive.page({ project: 'plain' });
      expect(Object.keys(page)).toEqual(['total', 'results', 'last', 'first', 'next', 'prev']);
      expect(page).toMatchObject({ total: 25, results: { length: 10 } });
      const keys = Object.keys(page.results[0]);
      expect(keys).toHaveLength(60);
      expect(keys.slice(0, 6).join()).toBe('time,latitude,longitude,depth,air_pressure,air_pressure_quality');
      expect(keys.slice(-14).join()).toBe(
        'wind_from_direction,wind_to_direction,wind_from_direction_quality,wind_to_direction_quality,eastward_wind,' +
          'northward_wind,wind_component_quality,platform,device,meta,provider,project,platform_code,job_id',
      );
      expect(page.results[0].air_pressure).toBeNull();
      expect(page.results[0].platform).toEqual({ code: '30' });
    });

    test('spell a whole depth as Python does', async () => {
      expect((await archive.get(BY_MARKER, { ...EVERYWHERE, project: 'plain' })).text).toContain('"depth":0.0,');
    });

    test('come by time, platform code as text, depth, latitude and longitude', async () => {
      const sorted = [
        observation(0, { platform: { code: '0' }, depth: 9 }),
        observation(0, { depth: -99999, latitude: 80 }),
        observation(0, { latitude: -1, longitude: 5 }),
        observation(0, { longitude: -100 }),
        observation(0),
        observation(0, { platform: { code: '3B' }, depth: -5 }),
        observation(1, { platform: { code: '16' } }),
      ];
      await archive.add('order', sorted.toReversed());
      expect(await archive.rows({ project: 'order' })).toMatchObject(sorted);
    });

    test('depth bounds are optional, and a range that contains 0 takes the unknown depth', async () => {
      await archive.add(
        'depths',
        [-99999, -3, 0, 4, 15].map((depth) => observation(0, { depth })),
      );
      const depths = async (minDepth, maxDepth) =>
        valuesOf(await archive.rows({ project: 'depths', minDepth, maxDepth }), 'depth');
      expect(await depths()).toEqual([-99999, -3, 0, 4, 15]);
      expect(await depths(0, 4)).toEqual([-99999, 0, 4]);
      expect(await depths(-3, -1)).toEqual([-3]);
      expect(await depths(1)).toEqual([4, 15]);
      expect(await depths(-1)).toEqual([-99999, 0, 4, 15]);
      expect(await depths(5, 1)).toEqual([]);
    });

    test.each([
      [{ project: '' }, 0],
      [{ project: 'PLAIN' }, 0],
      [{ platform: '' }, 0],
      [{ platform: '41, 30' }, 25],
      [{ variable: '', columns: ' ' }, 25],
      [{ variable: 'air_pressure' }, 0],
      [{ variable: 'air_pressure, air_temperature' }, 25],
      [{ variable: 'platform' }, 25],
      [{ bbox: '-82.25, 27.5, -82.25, 27.5' }, 25],
      [{ bbox: '170,-90,-80,90' }, 0],
      [{ startTime: timeAt(3), endTime: timeAt(5) }, 3],
      [{ itemsPerPage: -1, unheardOf: 'x' }, 25],
    ])('%j matches %d', async (query, total) => {
      expect(await archive.total({ project: 'plain', ...query })).toBe(total);
    });

    test('a repeated parameter keeps its first value', async () => {
      const query = new URLSearchParams([...Object.entries(EVERYWHERE), ['project', 'plain'], ['project', 'other']]);
      expect((await archive.get(`${BY_OFFSET}/?${query}`)).body.total).toBe(25);
    });

    test('columns keep the eight keys that identify a row, on every page', async () => {
      const query = { project: 'plain', columns: 'wind_speed_quality', variable: 'air_temperature', itemsPerPage: 10 };
      const keys = (await archive.rows(query)).map((row) => Object.keys(row).join());
      const wanted = 'wind_speed_quality,air_temperature,time,depth,latitude,longitude,platform,provider,project,meta';
      expect(keys).toEqual(Array(25).fill(wanted));
    });

    test.each(ROUTES)('fractions and offsets sort as instants, and come back as whole seconds on %s', async (route) => {
      const times = [
        '1969-12-31T23:59:59.5Z',
        '2017-01-01T02:00:00+02:00',
        '2017-01-01T00:00:00.25Z',
        '2017-01-01T01:00:00.750+0100',
      ];
      await archive.add(route, times.map((time, at) => observation(0, { time, depth: -at })).toReversed());
      const rows = await archive.rows({ project: route, itemsPerPage: 1, endTime: timeAt(0) }, route);
      expect(valuesOf(rows, 'depth')).toEqual([0, -1, -2, -3]);
      expect(valuesOf(rows, 'time')).toEqual(['1969-12-31T23:59:59Z', timeAt(0), timeAt(0), timeAt(0)]);
    });
  });

  describe('pages', () => {
    test('offset links step by the page size, and the last page has no next', async () => {
      const pages = await pagesFrom(await archive.page({ project: 'plain' }, BY_OFFSET));
      const starts = (page) =>
        ['first', 'prev', 'next', 'last'].map((name) => page[name] && parametersOf(page[name]).startIndex);
      expect(pages.map(starts)).toEqual([
        ['0', '0', '10', '20'],
        ['0', '0', '20', '20'],
        ['0', '10', undefined, '20'],
      ]);
      expect(valuesOf(pages, 'total')).toEqual([25, 25, 25]);
      expect(starts(await archive.page({ project: 'none' }, BY_OFFSET))).toEqual(['0', '0', undefined, '0']);
      expect(await archive.page({ project: 'plain', startIndex: 99 }, BY_OFFSET)).toMatchObject({
        total: 25,
        results: [],
      });
    });

    test('marker pages count once, and end with NA', async () => {
      const pages = await pagesFrom(await archive.page({ project: 'plain' }));
      expect(valuesOf(pages, 'total')).toEqual([25, -1, -1]);
      expect(parametersOf(pages[0].next).markerTime).toBe(timeAt(9));
      expect(pages[1]).toMatchObject({ prev: pages[0].next, first: pages[0].prev });
      expect(pages[2]).toMatchObject({ next: 'NA', last: 'keep browsing next till there is nothing left' });
    });

    test('links have the scheme and host that the client used', async () => {
      const query = { ...EVERYWHERE, project: 'plain' };
      expect((await archive.page(query)).next).toMatch(`${archive.server.url}/insitu/1.0/${BY_MARKER}?`);
      const headers = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'doms.example.org' };
      const { body } = await archive.get(BY_MARKER, query, { headers });
      expect(body.next).toMatch(`https://doms.example.org/insitu/1.0/${BY_MARKER}?`);
    });

    test.each(ROUTES)('the links of %s are encoded', async (route) => {
      const provider = `R&D + "co", 100% #1 é ${route}`;
      await archive.add(`encoded ${route}`, observations(3), provider);
      const pages = await pagesFrom(await archive.page({ provider, itemsPerPage: 1 }, route));
      expect(pages[0].next).not.toMatch(/[ +#"]/);
      expect(pages.map((page) => page.results[0].provider)).toEqual([provider, provider, provider]);
    });

    test('identical rows are each returned once', async () => {
      await archive.add('twins', Array(5).fill(observation()));
      for (const route of ROUTES)
        expect(await archive.rows({ project: 'twins', itemsPerPage: 1 }, route)).toHaveLength(5);
    });

    test.each(ROUTES)('ties, and a replace between pages, do not disturb %s', async (route) => {
      const project = `tied-${route}`;
      const { url, job } = await archive.add(
        project,
        observations(9, (at) => ({ time: timeAt(0), meta: `${at}` })),
      );
      const first = await archive.page({ project, itemsPerPage: 2 }, route);
      await archive.put(`${project}.json`, documentOf(project, [observation()]));
      await ok(archive.replace(url, job));
      const rows = (await pagesFrom(first)).flatMap((page) => page.results);
      expect(valuesOf(rows, 'meta').sort().join('')).toBe('012345678');
      expect((await (await fetch(first.first)).json()).total).toBe(1);
    });

    test('a page may be larger than what is read at once', async () => {
      await archive.add(
        'large',
        observations(70_000, (at) => ({ depth: at })),
      );
      const query = { project: 'large', columns: 'depth' };
      const isRun = (rows, from) => rows.every((row, at) => row.depth === from + at);
      const { results } = await archive.page({ ...query, itemsPerPage: '9'.repeat(30), startIndex: 5 }, BY_OFFSET);
      expect([results.length, isRun(results, 5)]).toEqual([69_995, true]);
      const rows = await archive.rows({ ...query, itemsPerPage: 40_000 });
      expect([rows.length, isRun(rows, 0)]).toEqual([70_000, true]);
    });

    test('a page of very large rows is whole', async () => {
      const meta = 'm'.repeat(1 << 20);
      await archive.add(
        'heavy',
        observations(70, (at) => ({ depth: at, meta })),
      );
      const { results } = await archive.page({ project: 'heavy', itemsPerPage: 68, startIndex: 1 }, BY_OFFSET);
      expect(valuesOf(results, 'depth')).toEqual(Array.from({ length: 68 }, (_, at) => 1 + at));
    });
  });

  describe('bad requests', () => {
    test.each([
      [{ startTime: undefined }, '"startTime": it is required (min_time)'],
      [{ bbox: undefined }, '"bbox": it is required'],
      [{ endTime: '2017-02-31T00:00:00Z' }, '"2017-02-31T00:00:00Z" is not a time'],
      [{ endTime: '2017-01-01' }, 'is not a time'],
      [{ bbox: '1,2,3' }, 'is not four numbers'],
      [{ bbox: '1,2,NaN,4' }, 'is not four numbers'],
      [{ minDepth: '' }, '"minDepth": "" is not a number'],
      [{ itemsPerPage: '1.5' }, 'is not a whole number'],
      [{ columns: 'time,_seq' }, 'there is no column "_seq"'],
    ])('%j gets a 400', async (query, cause) => {
      for (const route of ROUTES) {
        const { status, body } = await archive.get(route, { ...EVERYWHERE, ...query });
        expect([status, body]).toEqual([
          400,
          { message: 'invalid request body', details: expect.stringContaining(cause) },
        ]);
      }
    });

    test('so do a marker of the old service and a negative offset', async () => {
      const stale = await archive.get(BY_MARKER, { ...EVERYWHERE, markerPlatform: 'ab'.repeat(32) });
      expect(stale).toMatchObject({ status: 400, body: { details: expect.stringContaining('markerPlatform') } });
      expect((await archive.get(BY_OFFSET, { ...EVERYWHERE, startIndex: -1 })).status).toBe(400);
    });

    test('no parameter is read as SQL', async () => {
      const { status } = await archive.get(BY_MARKER, { ...EVERYWHERE, variable: '1 = 1 OR air_pressure' });
      expect(status).toBe(400);
      expect(await archive.total({ project: "x' OR 'a' = 'a" })).toBe(0);
    });

    test.each(['GET', 'POST'])('%s query_data is gone', async (method) => {
      const { status, body } = await archive.server.request(method, '/insitu/1.0/query_data');
      expect([status, body]).toEqual([410, { message: 'no longer available. Pls use query_data_doms' }]);
    });
  });

  describe('statistics', () => {
    const MIXED = observations(240, (at) => ({
      time: at % 50 === 0 ? timeAt(500 * at).replace('Z', '.999999Z') : timeAt(500 * at),
      latitude: (at * 7) % 60,
      longitude: ((at * 13) % 100) - 50,
      depth: at % 3 === 2 || at % 5 === 0 ? -99999 : (at % 11) - 4,
      platform: { code: ['30', '41', '42'][at % 3] },
      ...(at % 4 === 0 && { wind_speed: 1 }),
    }));
    beforeAll(() => archive.add('mixed', MIXED));

    function expected(rows) {
      return [...new Set(rows.map((row) => row.platform.code))].sort().map((platform) => {
        const own = rows.filter((row) => row.platform.code === platform);
        const bound = (pick, key) => pick(...valuesOf(own, key));
        const known = valuesOf(own, 'depth').filter((depth) => depth !== -99999);
        return {
          platform,
          total: own.length,
          min_lat_lon: [bound(Math.min, 'latitude'), bound(Math.min, 'longitude')],
          max_lat_lon: [bound(Math.max, 'latitude'), bound(Math.max, 'longitude')],
          min_depth: known.length > 0 ? Math.min(...known) : null,
          max_depth: bound(Math.max, 'depth'),
          min_datetime: own[0].time.replace('.999999', ''),
          max_datetime: own.at(-1).time.replace('.999999', ''),
          observation_counts: {
            air_temperature: own.length,
            wind_speed: own.filter((row) => row.wind_speed).length,
            meta: 0,
          },
        };
      });
    }

    async function checkExact() {
      expect(await archive.statistics({ project: 'mixed', minDepth: 3, startTime: timeAt(9000) })).toMatchObject(
        expected(MIXED),
      );
      const cuts = fc.record({
        from: fc.nat(100),
        to: fc.nat(240),
        north: fc.nat(70),
        maxDepth: fc.option(fc.nat(6), { nil: undefined, freq: 2 }),
      });
      const property = fc.asyncProperty(cuts, async ({ from, to, north, maxDepth }) => {
        const query = {
          startTime: timeAt(500 * from),
          endTime: timeAt(500 * to),
          bbox: `-180,0,180,${north}`,
          minDepth: -2,
          maxDepth,
        };
        const inDepth = ({ depth }) => maxDepth === undefined || (depth >= -2 && depth <= maxDepth);
        const rows = MIXED.slice(from, to + 1).filter((row) => row.latitude <= north && inDepth(row));
        expect(await archive.statistics({ project: 'mixed', ...query })).toMatchObject(expected(rows));
      });
      await fc.assert(property, { seed: 5, numRuns: 30 });
    }

    test('are exact for any filter', checkExact);

    test('of whole files come from the index', async () => {
      await archive.add('indexed', observations(20));
      const opened = await archive.server.metric('tidemark_scan_files_opened_total');
      const [{ total, max_datetime, observation_counts: counts }] = await archive.statistics({ project: 'indexed' });
      expect([total, max_datetime, Object.keys(counts).length]).toEqual([20, timeAt(19), 26]);
      expect(opened).toBeGreaterThan(0);
      expect(await archive.server.metric('tidemark_scan_files_opened_total')).toBe(opened);
    });

    test('keep more than ten members of a level', async () => {
      await archive.add(
        'many',
        observations(15, (at) => ({ platform: { code: `${10 + at}` } })),
      );
      for (let at = 0; at < 11; at++) await archive.add(`own-${at}`, [observation()], `provider ${at}`);
      expect(await archive.statistics({ project: 'many' })).toHaveLength(15);
      expect((await archive.statistics()).filter(({ provider }) => provider.startsWith('provider '))).toHaveLength(11);
    });

    test('stay exact when a file holds several platforms', async () => {
      await v1('PUT', '', { partitionBy: ['project'] });
      const [{ job_id: job }] = await archive.rows({ project: 'mixed' });
      await ok(archive.replace(`s3://${archive.bucket}/mixed.json`, job));
      await checkExact();
    });
  });

  describe('another server on the store', () => {
    let other;
    const headers = { authorization: base64('a-token-for-reading') };
    const get = (project, options) => other.get(`/doms/${BY_MARKER}`, { ...EVERYWHERE, project }, options);

    beforeAll(async () => {
      const args = ['--role', 'query', '--cdms', '--cdms-prefix', '/doms', '--read-token', 'a-token-for-reading'];
      other = await startEmbedded({
        store: archive.server.store,
        args: [...args, '--poll-interval', '100ms', '--public-url', 'https://example.org/sea'],
      });
    });
    afterAll(() => other.stop());

    test('has its own prefix, address and token, and no ingest routes', async () => {
      expect(await get('plain')).toMatchObject({
        status: 403,
        body: { message: expect.stringContaining('read token') },
      });
      expect((await get('plain', { headers })).body.next).toMatch(`https://example.org/sea/doms/${BY_MARKER}?`);
      expect((await other.put('/doms/ingest_json_s3', {})).status).toBe(404);
    });

    test('finds rows with no event, and fails when it cannot read a file', async () => {
      await archive.add('unheard', observations(4));
      const table = join(archive.server.store, 'insitu');
      const folder = join(
        table,
        readdirSync(table, { recursive: true }).find((path) => path.endsWith('project=unheard')),
      );
      renameSync(folder, `${folder}-away`);
      await eventually(async () => expect((await get('unheard', { headers })).status).toBe(500));
      renameSync(`${folder}-away`, folder);
      expect((await get('unheard', { headers })).body.results).toHaveLength(4);
    });
  });

  test('a sort order that would misorder pages is refused', async () => {
    await v1('PUT', '', { sortBy: ['depth'] });
    const { status, body } = await archive.get(BY_MARKER, EVERYWHERE);
    expect([status, body.details]).toEqual([409, expect.stringContaining('its sortBy must be time, platform_code')]);
  });
});
