import { eventually, ok } from '../support/server.js';
import { describeWithServices } from '../support/services.js';
import { Archive, BY_MARKER, BY_OFFSET, documentOf, observations, PREFIX, ROUTES, timeAt, TOKEN } from './archive.js';
import { pointOf, queryEdge, queryInsitu, subsetDataOf, unitsAt } from './nexus.js';

const PROVIDER = 'Florida State University, COAPS';
const START = Date.parse(timeAt(0)) / 1000;
const WINDOW = { start: START, end: START + 86_400, bbox: '-82.500000000000014,27.123456789012345,-82.0,99' };

const ROWS = observations(90, (at) => ({
  depth: [-10, 0, -99999][at % 3],
  platform: [{ code: '30', id: 'KAOU' }, { code: '31' }, { code: '42' }][Math.floor(at / 30)],
  ...(at % 2 === 0 && { wind_speed: at / 4, wind_speed_quality: 1, meta: `row ${at}` }),
}));

for (const cluster of [false, true]) {
  describeWithServices(`the clients of CDMS, ${cluster ? 'on Kafka and S3' : 'embedded'}`, () => {
    let archive, root;
    const endpoint = (route) => `${root}${PREFIX}/${route}`;

    beforeAll(async () => {
      archive = await Archive.start({ cluster, args: ['--kafka-session-timeout', '6s'] });
      root = (archive.server.query ?? archive.server).url;
    });
    afterAll(() => archive.stop());

    test('an archive that was never written to has no rows', async () => {
      for (const route of ROUTES)
        expect(await queryInsitu(endpoint(route), WINDOW)).toMatchObject({ total: 0, results: [] });
      expect(await archive.statistics()).toEqual([]);
    });

    describe('with a document', () => {
      let job;
      beforeAll(async () => ({ job } = await archive.add('SAMOS', ROWS, PROVIDER)));

      test.each(ROUTES)('matchup reads every page of %s, with no depth bounds', async (route) => {
        const asked = { ...WINDOW, provider: PROVIDER, project: 'SAMOS', platforms: ['30', '31'], itemsPerPage: 7 };
        const { total, results } = await queryInsitu(endpoint(route), asked);
        expect(total).toBe(60);
        expect(results.map(pointOf)).toEqual(
          ROWS.slice(0, 60).map(({ latitude, longitude }, at) => ({
            time: START + 60 * at,
            latitude,
            longitude,
            platform: at < 30 ? 'KAOU' : '31',
          })),
        );
      });

      test('the subsetter finds no key of ours among its data', async () => {
        const asked = { ...WINDOW, project: 'SAMOS', minDepth: 0, maxDepth: 5, variable: 'wind_speed' };
        const { total, results } = await queryInsitu(endpoint(BY_MARKER), asked);
        expect(total).toBe(30);
        expect(results[0]).toMatchObject({ job_id: job, meta: 'row 2', device: null });
        expect(subsetDataOf(results[0])).toEqual({
          depth: -99999,
          air_temperature: 20.5,
          wind_speed: 0.5,
          wind_speed_quality: 1,
          provider: PROVIDER,
          project: 'SAMOS',
          platform_code: '30',
        });
      });

      test('the EDGE client repeats platform, and comes to an end', async () => {
        const { results } = await queryEdge(endpoint(BY_OFFSET), {
          ...WINDOW,
          platforms: ['31', '42'],
          itemsPerPage: 20,
        });
        expect(results.map((row) => row.time)).toEqual(ROWS.slice(30).map((row) => row.time));
      });

      test('markerTime alone starts a first page', async () => {
        const page = await archive.page({ project: 'SAMOS', startTime: undefined, markerTime: timeAt(85) });
        expect(page).toMatchObject({ total: 5, results: { length: 5 }, next: 'NA' });
      });

      test('/v1 has the same rows', async () => {
        const query = { where: "project = 'SAMOS'", columns: 'time,platform_code,_job' };
        const { rows } = await ok(archive.server.get('/v1/datasets/insitu/rows', query));
        expect(rows).toEqual(ROWS.map(({ time, platform }) => ({ time, platform_code: platform.code, _job: job })));
      });
    });

    test('both addresses of the schema give the units of the 25 measurements', async () => {
      const units = await unitsAt(`${root}/in_situ_schema.json`);
      expect(Object.keys(units)).toHaveLength(25);
      expect(units).toMatchObject({ air_pressure: 'hPa', relative_humidity: '1', northward_wind: 'm s-1' });
      expect(await unitsAt(endpoint('cdms_schema'))).toEqual(units);
    });

    test('the Swagger page names a spec that can be fetched', async () => {
      const page = await fetch(endpoint('insitu_query_swagger'));
      expect(page.url).toBe(endpoint('insitu_query_swagger/'));
      const text = await page.text();
      expect(text).toContain('swagger-ui');
      const spec = new URL(/url: "(.*?)"/.exec(text)[1], page.url);
      expect(spec.href).toBe(endpoint('insitu_query_swagger/insitu-spec-0.0.1.yml'));
      const { parameters } = (await (await fetch(spec)).json()).paths[`${PREFIX}/${BY_OFFSET}`].get;
      expect(parameters.filter((each) => each.required).map((each) => each.name)).toEqual([
        'startTime',
        'endTime',
        'bbox',
      ]);
      expect(parameters.filter((each) => each.schema.type !== 'string')).toEqual([]);
    });

    test('of racing ingests of one URL, one stores it', async () => {
      const url = await archive.put('race.json', documentOf('race', observations(50)));
      const answers = await Promise.all(Array.from({ length: 6 }, () => archive.ingest(url)));
      expect(answers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409, 409]);
      expect(new Set(answers.map(({ body }) => body.job_id)).size).toBe(1);
      await eventually(async () => expect(await archive.total({ project: 'race' })).toBe(50));
    });

    test('a replace takes away the old rows, wherever they were', async () => {
      const { url, job } = await archive.add('moved', observations(3));
      await archive.put('moved.json', documentOf('moved', [{ ...ROWS[89], time: '2020-05-05T00:00:00Z' }]));
      expect(await archive.replace(url, job)).toMatchObject({ status: 201, body: { job_id: job } });
      await eventually(async () =>
        expect(await archive.rows({ project: 'moved' })).toMatchObject([{ time: '2020-05-05T00:00:00Z', job_id: job }]),
      );
    });

    test('the job of a 202 is stored once, through a crash and a retry', async () => {
      const headers = { authorization: `Bearer ${TOKEN}` };
      await ok(archive.server.put('/v1/datasets/insitu', { flushAfter: '1h' }, { headers }));
      const url = await archive.put('later.json.gz', documentOf('later', observations(40)));
      const { status, body } = await archive.ingest(url, { wait_till_finish: false });
      expect([status, body.message]).toEqual([202, 'ingesting. Not waiting.']);

      const crashed = archive.server.writer ?? archive.server;
      await crashed.kill();
      await crashed.start();
      expect(await archive.ingest(url)).toMatchObject({ status: 409, body: { job_id: body.job_id } });
      await eventually(async () => {
        const rows = await archive.rows({ project: 'later' });
        expect(rows.map((row) => row.job_id)).toEqual(Array(40).fill(body.job_id));
      });
    });
  });
}
