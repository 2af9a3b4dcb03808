// Keys that hold several periods of one column, as tables that come from Hive do.
import { ok, startEmbedded } from '../../../test/support/server.js';

const [HOUR, DAY] = [3_600_000, 86_400_000];

let server;
beforeAll(async () => (server = await startEmbedded()));
afterAll(() => server.stop());

async function recommendedKey(name: string, settings: object, times: number[]) {
  const path = `/v1/datasets/${name}`;
  const rows = times.map((ms) => ({ time: new Date(ms), value: Math.sin(ms) }));
  await ok(server.put(path, { columns: { time: 'timestamp', value: 'double' }, ...settings }));
  await ok(server.post(`${path}/rows`, rows));
  return (await ok(server.get(`${path}/advice`))).recommendation.partitionBy;
}

test('a period that is too short goes, if the key has the next longer one', async () => {
  const times = Array.from({ length: 120 }, (_, at) => at * HOUR);
  expect(await recommendedKey('small', { partitionBy: ['day(time)', 'hour(time)'] }, times)).toEqual(['day(time)']);
});

test('large partitions are judged by the shortest period, and that one is shortened', async () => {
  const times = Array.from({ length: 140_000 }, (_, at) => (at % 2) * 40 * DAY + at * 600);
  const settings = { partitionBy: ['month(time)', 'day(time)'], targetFileSize: '16KB' };
  expect(await recommendedKey('large', settings, times)).toEqual(['month(time)', 'hour(time)']);
});
