import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { dataFile, describeWithData } from '../support/data.js';
import { describeWithDeltalake, readDelta } from '../support/deltalake.js';
import { Child } from '../support/processes.js';
import { eventually, ok, PROGRAM, startEmbedded, tempFolder } from '../support/server.js';
import { describeWithServices } from '../support/services.js';
import { Archive, documentOf, observation, observations, Reader, ROUTES, TOKEN } from './archive.js';

const JOB = '0b1f6f9c-58a1-4c0e-9a55-2d4e7a3c9b10';

const start = (...args) => new Child(process.execPath, [PROGRAM, 'cdms', 'load', ...args]);

async function load(...args) {
  const child = start(...args);
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

async function report(...args) {
  const { code, stdout, stderr } = await load(...args, '--format', 'json');
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

function place(root, path) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  return join(root, path);
}

let duckdb;
async function parquet(path, select) {
  duckdb ??= await (await DuckDBInstance.create()).connect();
  await duckdb.run(`COPY (SELECT ${select}) TO '${path}' (FORMAT parquet)`);
}

const PLACED = "'2017-01-01T00:00:00Z' AS time, 1.5::DOUBLE AS latitude, 2.5::DOUBLE AS longitude";

describeWithData('a file that CDMS wrote', () => {
  const [tree, store] = [tempFolder(), tempFolder()];
  let server, reader;

  beforeAll(async () => {
    const folders = `provider=NCAR/project=ICOADS Release 3.0/platform_code=17/geo_spatial_interval=10_140/year=2017/month=7/job_id=${JOB}`;
    cpSync(dataFile('ocean/icoads-guam-2017-07-10.parquet'), place(tree, `${folders}/part-00000.c000.gz.parquet`));
    writeFileSync(join(tree, '_SUCCESS'), '');
    const stdout =
      'Loaded 683 rows from 1 file into insitu\nThe source has 683 rows, and insitu has 683 rows of its jobs\n';
    expect(await load(tree, '--store', store)).toMatchObject({ code: 0, stdout });
    server = await startEmbedded({ store, args: ['--cdms'] });
    reader = new Reader(server);
  });
  afterAll(() => server.stop());

  test.each([
    [{ minDepth: 0, maxDepth: 5 }, 683],
    [{ minDepth: 10, maxDepth: 20 }, 0],
    [{ variable: 'air_pressure' }, 302],
    [{ provider: 'NCAR', project: 'ICOADS Release 3.0', platform: '17' }, 683],
  ])('%j matches %d rows', async (query, total) => expect(await reader.total(query)).toBe(total));

  test.each(ROUTES)('%s returns each row once at any page size', async (route) => {
    const all = await reader.rows({ itemsPerPage: 20_000 }, route);
    expect(all).toHaveLength(683);
    expect(new Set(all.map((row) => row.time)).size).toBe(210);
    expect(all.filter((row) => row.depth === -99999)).toHaveLength(381);
    expect(all.find((row) => row.meta.endsWith('NQMBCF') && row.depth === 0)).toMatchObject({
      time: '2017-07-10T21:48:00Z',
      air_pressure: 1012,
      air_pressure_quality: 1,
      platform: { code: '17', id: 'APRP7', type: '16' },
      job_id: JOB,
    });
    for (const itemsPerPage of [7, 1]) expect(await reader.rows({ itemsPerPage }, route)).toEqual(all);
  });

  describeWithDeltalake('read by deltalake', () => {
    test('has the same rows', async () => {
      const sql = 'SELECT _job, platform_code, count(*) AS n, count(air_pressure) AS pressures FROM t GROUP BY 1, 2';
      const { rows } = await readDelta(join(store, 'insitu'), { sql });
      expect(rows).toEqual([{ _job: JOB, platform_code: '17', n: 683, pressures: 302 }]);
    });
  });
});

describe('tidemark cdms load', () => {
  let server, reader, url;
  beforeAll(async () => {
    server = await startEmbedded({ args: ['--cdms'] });
    [reader, url] = [new Reader(server), ['--url', server.url]];
  });
  afterAll(() => server.stop());

  test('keeps the order of the members of meta, also with names such as 412', async () => {
    const tree = tempFolder();
    await parquet(
      place(tree, 'provider=P/project=bands/platform_code=30/year=2017/month=1/job_id=bands/part-0.parquet'),
      `${PLACED}, 0 AS depth, {'cruise': 'A', '412': 'B'} AS meta`,
    );
    await report(tree, ...url);
    expect(await reader.rows({ project: 'bands' })).toMatchObject([{ meta: '{"cruise":"A","412":"B"}' }]);
  });

  test('reads both layouts, whatever columns and types each file has', async () => {
    const tree = tempFolder();
    const project = 'provider=A%2FB, C/project=007';
    await parquet(
      place(tree, `${project}/platform_code=30/year=2017/month=1/job_id=old/part-0.parquet`),
      `${PLACED}, 0 AS depth, 20::BIGINT AS air_temperature, MAP {'code': '30', 'id': 'A'} AS platform, MAP {'cruise': '7'} AS meta`,
    );
    await parquet(
      place(tree, `${project}/platform_code=3B/geo_spatial_interval=0_0/year=2017/month=1/job_id=new/part-0.parquet`),
      `${PLACED}, 1.5::DOUBLE AS depth, 20.5::DOUBLE AS air_temperature, 'NaN'::DOUBLE AS wind_speed, 2.0::DOUBLE AS wind_speed_quality, 'text' AS meta`,
    );
    await parquet(
      place(tree, `${project}/platform_code=__HIVE_DEFAULT_PARTITION__/year=2017/month=1/job_id=new/part-0.parquet`),
      `${PLACED}, 3 AS depth, TIMESTAMP '2017-01-01' AS time_obj`,
    );
    expect(await report(tree, ...url)).toEqual({ files: 3, rows: 3, loadedBefore: 0, sourceRows: 3, storedRows: 3 });
    expect(await reader.rows({ provider: 'A/B, C', project: '007' })).toMatchObject([
      { platform_code: '0', platform: { code: '0' }, job_id: 'new', depth: 3 },
      { platform: { code: '30', id: 'A' }, job_id: 'old', air_temperature: 20, meta: '{"cruise":"7"}' },
      { platform: { code: '3B' }, air_temperature: 20.5, wind_speed: null, wind_speed_quality: 2, meta: 'text' },
    ]);

    const copy = tempFolder();
    cpSync(tree, copy, { recursive: true });
    expect(await report(copy, tree, ...url)).toMatchObject({ files: 0, loadedBefore: 3, storedRows: 3 });

    await ok(server.put('/v1/datasets/insitu/jobs/old', []));
    expect(await load(tree, ...url)).toMatchObject({ code: 1, stderr: expect.stringContaining('The counts differ') });
  });

  test('names a file that is outside a tree, or bad, and stores none of it', async () => {
    const folder = tempFolder();
    await parquet(place(folder, 'loose/a.parquet'), PLACED);
    expect((await load(join(folder, 'loose'), ...url)).stderr).toMatch(/a\.parquet is not in a CDMS tree.*provider=/);

    const path = place(folder, 'documents/bad.json');
    writeFileSync(path, JSON.stringify(documentOf('odd', [observation(), observation(1, { depth: '4' })])));
    const stderr = expect.stringContaining(`${path}: Line 1, observations[1].depth: "4" is not a number`);
    expect(await load(dirname(path), ...url)).toMatchObject({ code: 1, stderr });
    expect(await reader.total({ project: 'odd' })).toBe(0);
    expect(await report(path, '--no-sanitize', ...url)).toMatchObject({ rows: 2 });
  });

  test('doubles no row when it is killed and run again', async () => {
    const folder = tempFolder();
    const bytes = gzipSync(JSON.stringify(documentOf('killed', observations(10))));
    for (let at = 0; at < 150; at++) writeFileSync(join(folder, `${at}.json.gz`), bytes);
    writeFileSync(join(folder, '0.json.gz.sha512'), 'not a document');
    const child = start(folder, ...url);
    await eventually(async () => (await reader.total({ project: 'killed' })) > 0);
    expect(await child.end('SIGKILL')).toBe('SIGKILL');

    const { files, loadedBefore, storedRows } = await report(folder, ...url);
    expect([files + loadedBefore, loadedBefore > 0, storedRows]).toEqual([150, true, 1500]);
    expect(await reader.total({ project: 'killed' })).toBe(1500);
  });
});

describeWithServices('tidemark cdms load, from S3 into Kafka and S3', () => {
  test('shares its ledger with the ingest routes', async () => {
    const archive = await Archive.start({ cluster: true });
    const { ingest, query } = archive.server;
    const file = join(tempFolder(), 'part-0.parquet');
    await parquet(file, `${PLACED}, 0 AS depth FROM range(5)`);
    await archive.inbox.put(
      `in/provider=NCAR/project=tree/platform_code=42/year=2017/month=1/job_id=${JOB}/part-0.parquet`,
      readFileSync(file),
    );
    const loaded = await archive.put('in/é +1.json', documentOf('loaded', observations(3)));
    await ok(archive.ingest(await archive.put('in/ingested.json', documentOf('ingested', observations(2)))));

    const connection = ['--url', ingest.url, '--query-url', query.url, '--token', TOKEN];
    expect(await report(`s3://${archive.bucket}/in`, ...connection)).toEqual({
      files: 2,
      rows: 8,
      loadedBefore: 1,
      sourceRows: 10,
      storedRows: 10,
    });
    expect((await archive.ingest(loaded)).status).toBe(409);

    const old = await archive.put('old.json', documentOf('tree', [observation()]));
    expect(await archive.replace(old, JOB)).toMatchObject({ status: 201, body: { job_id: JOB } });
    expect(await archive.ingest(old)).toMatchObject({ status: 409, body: { job_id: JOB } });
    await eventually(async () =>
      expect(await archive.rows({ project: 'tree' })).toMatchObject([{ job_id: JOB, platform_code: '30' }]),
    );
    await archive.stop();
  }, 120_000);
});
