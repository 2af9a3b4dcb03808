import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { eventually, ok, PROGRAM, startEmbedded } from '../support/server.js';

const COLUMNS = { time: 'timestamp', station: 'string', sensor: 'int', value: 'double' };
const HOUR = 3_600_000;
const readings = (count, first = 0) =>
  Array.from({ length: count }, (_, at) => first + at).map((n) => ({
    time: new Date(n * HOUR).toISOString().replace('.000', ''),
    station: `s${n % 2}`,
    sensor: n % 150,
    value: Math.sin(n),
  }));

let server;
beforeAll(async () => (server = await startEmbedded({ args: ['--maintenance-interval', '300ms'] })));

async function dataset(name, settings, rows) {
  const path = `/v1/datasets/${name}`;
  await ok(server.put(path, { columns: COLUMNS, ...settings }));
  await ok(server.post(`${path}/rows`, rows));
  return { path, get: (route, query) => ok(server.get(path + route, query)) };
}

test('a key with too many values is named, and the advice can be followed on a live dataset', async () => {
  const rows = readings(600);
  const { path, get } = await dataset('split', { partitionBy: ['station', 'sensor'] }, rows);
  await get('/count', { where: 'sensor = 3 AND station IS NOT NULL' });
  const advice = await get('/advice');
  expect(advice).toMatchObject({
    keys: [
      { part: 'station', values: 2 },
      { part: 'sensor', values: 150 },
    ],
    partitions: { count: 150 },
    filters: { count: 1, shareRead: expect.closeTo(1 / 150, 2) },
    recommendation: { change: true, partitionBy: ['station'], sortBy: ['sensor', 'time'] },
  });
  expect(advice.recommendation.reasons[0]).toContain('sensor has 150 values');
  expect(advice.partitions.shown.flatMap(({ fileBytes }) => fileBytes).reduce((a, b) => a + b)).toBe(advice.bytes);
  // So many small keys share one file.
  expect(advice.files.histogram.reduce((sum, { files }) => sum + files, 0)).toBe(1);
  const { stdout } = await promisify(execFile)(process.execPath, [PROGRAM, 'advise', 'split', '--url', server.url]);
  const [, change] = /'(.*)' \| tidemark create split/.exec(stdout);

  await ok(server.put(path, JSON.parse(change)));
  // Answers stay right while files of both layouts are there, and as compaction moves them.
  for (let moved = false; !moved;) {
    const more = readings(10, rows.length);
    rows.push(...more);
    await ok(server.post(`${path}/rows`, more));
    moved = (await get('/advice')).files.outdated === 0;
    const expected = rows.filter(({ sensor }) => sensor < 20).sort((a, b) => a.sensor - b.sensor);
    expect((await get('/rows', { where: 'sensor < 20' })).rows).toEqual(expected);
  }
  await eventually(async () => (await get('/advice')).files.count <= 6);
  expect(await get('/advice')).toMatchObject({
    rows: rows.length,
    partitions: { count: 2 },
    recommendation: { change: false, partitionBy: ['station'], sortBy: ['sensor', 'time'] },
  });
});

test('a period that is too short is made longer, and a few small partitions are left', async () => {
  const hourly = await dataset('hourly', { partitionBy: ['hour(time)'] }, readings(120));
  const { recommendation } = await hourly.get('/advice');
  expect(recommendation).toMatchObject({ change: true, partitionBy: ['day(time)'], sortBy: ['time'] });
  expect(recommendation.reasons[0]).toContain('gives 5,');

  const daily = await dataset('daily', { partitionBy: ['day(time)'] }, readings(120));
  expect((await daily.get('/advice')).recommendation).toMatchObject({ change: false, partitionBy: ['day(time)'] });
});

test('large partitions get a period, and a column that filters keep choosing by leads the order', async () => {
  const { get } = await dataset('large', { targetFileSize: '16KB' }, readings(50_000));
  expect((await get('/advice')).recommendation).toMatchObject({ partitionBy: ['year(time)'], sortBy: ['time'] });
  for (let sensor = 0; sensor < 6; sensor++) await get('/count', { where: `sensor = ${sensor} AND value IS NOT NULL` });
  const { recommendation } = await get('/advice');
  expect(recommendation.sortBy).toEqual(['sensor', 'time']);
  expect(recommendation.reasons[1]).toContain('6 of the last 6 filters chose rows by sensor');
});
