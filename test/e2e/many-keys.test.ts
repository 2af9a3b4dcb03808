// Each dataset has a twin that gets the same rows a few keys at a time, and so has a file for each key throughout.
import { describeWithDeltalake, readDelta } from '../support/deltalake.js';
import { eventually, startEmbedded } from '../support/server.js';
import { datasetMaker } from './datasets.js';

const DEFINITION = {
  columns: { station: 'string', time: 'timestamp', n: 'int', wtmp: 'double' },
  partitionBy: ['station'],
};
const KEYS = 150;

const reading = (n, key = (n * 7) % KEYS) => ({
  station: key === 0 ? null : `buoy "${key}"\n`,
  time: new Date(Date.UTC(2024, 0, 1) + n * 600_000).toISOString(),
  n,
  wtmp: (n % 97) / 8,
});
const readings = (count, first = 0) => Array.from({ length: count }, (_, at) => reading(first + at));
const sharedOf = async ({ table }) => (await table.refresh(), [...table.snapshot.files].filter((file) => file.shared));

const [idle, busy] = [{}, {}];
beforeAll(async () => {
  [idle.server, busy.server] = await Promise.all(
    ['1h', '100ms'].map((every) => startEmbedded({ args: ['--maintenance-interval', every] })),
  );
});
afterAll(() => Promise.all([idle.server?.kill(), busy.server?.kill()]));
const dataset = datasetMaker(idle, DEFINITION);

async function twins(settings) {
  const [shared, own, rows] = [await dataset(settings), await dataset(settings), readings(3 * KEYS)];
  await shared.post(rows);
  for (let at = 0; at < rows.length; at += 90) await own.post(rows.slice(at, at + 90));
  expect([(await shared.files()).length, (await sharedOf(shared)).length, (await sharedOf(own)).length]).toEqual([
    1, 1, 0,
  ]);
  return [shared, own];
}

async function expectSame(both, where = `station = '${reading(1).station}'`) {
  const [shared, own] = await Promise.all(
    both.map(async ({ get }) => ({
      partitions: (await get('')).partitions,
      read: (await get('/explain', { where })).partitions,
      advised: (await get('/advice')).partitions.count,
      rows: (await get('/rows')).rows,
      some: (await get('/rows', { where, order: 'desc' })).rows,
      latest: (await get('/latest', { by: 'n' })).rows,
    })),
  );
  expect(shared).toEqual(own);
}

test('a hundred keys get a file each, and one more makes them share', async () => {
  const [hundred, more] = [await dataset(), await dataset()];
  await hundred.post(readings(100));
  await more.post(readings(101));
  expect([(await hundred.files()).length, (await more.files()).length]).toEqual([100, 1]);
});

test.each([
  [['station'], undefined],
  [['hour(time)', 'station'], "time >= '2024-01-02' AND time < '2024-01-02 05:00'"],
  [['bucket(5000, n)'], 'n = 17'],
])(
  'answers and the count of partitions are the same, by %j, and compacting gives each key its file',
  async (partitionBy, where) => {
    const both = await twins({ partitionBy });
    await expectSame(both, where);
    await both[0].send('POST', '/compact');
    const { files, partitions } = await both[0].get('');
    expect([files, await sharedOf(both[0])]).toEqual([partitions, []]);
    await expectSame(both, where);
  },
);

test('a delete, an update, a correction and a new name keep the keys right', async () => {
  const both = await twins({ key: ['station', 'time'] });
  for (const change of [
    ({ send }) =>
      send('DELETE', '/rows', undefined, { where: `station IS NULL OR station = '${reading(2).station}' OR n = 5` }),
    ({ post }) => post([{ ...reading(9), wtmp: -1 }]),
    ({ send }) => send('PATCH', '/rows', { wtmp: null }, { where: 'n < 20' }),
    ({ send }) => send('PATCH', '/columns/wtmp', { name: 'water' }),
    ({ send }) => send('PUT', '', { sortBy: ['n'] }),
  ]) {
    await Promise.all(both.map(change));
    await expectSame(both);
    expect(await sharedOf(both[0])).toHaveLength(1);
  }
  expect((await both[0].get('')).partitions).toBe(KEYS - 2);
});

test('a filter on the key reads one row group, and a large key has a file of its own', async () => {
  const { post, get, files, count } = await dataset({ targetFileSize: '8MB' });
  const large = Array.from({ length: 90_000 }, (_, n) => reading(n, KEYS));
  await post([...readings(60_000), ...large]);
  const where = `station = '${reading(1).station}'`;
  expect([(await files()).length, await count({ where })]).toEqual([2, 60_000 / KEYS]);
  expect((await get('/explain', { where })).rowGroups).toEqual({ total: 6, read: 1 });
});

test('the keys come back from a checkpoint', async () => {
  const own = await dataset();
  await own.post(readings(KEYS));
  const [file] = await sharedOf(own);
  const again = new file.constructor(file.toAction(), file.fields);
  expect(again.partitions()).toEqual(file.partitions());
  expect(again.hasLayoutOf(own.table.snapshot.schema)).toBe(true);
});

test('maintenance merges shared files, and gives a key its own once it has enough', async () => {
  const own = await datasetMaker(busy, DEFINITION)({ targetFileSize: '1MB', flushAfter: '1h' });
  // Each write has too little of the growing key for a file, and eight of them have enough.
  const growing = (write) =>
    Array.from({ length: 8000 }, (_, n) => ({ ...reading(n, KEYS), wtmp: Math.sin(write * 1e4 + n) }));
  for (let write = 0; write < 8; write++) await own.post([...readings(KEYS, write * KEYS), ...growing(write)]);

  const hasMoved = async () => (await own.files()).some((key) => key.startsWith('station='));
  await eventually(async () => expect(await hasMoved()).toBe(true));
  const unshared = [...own.table.snapshot.files].filter((file) => !file.shared);
  expect(new Set(unshared.map(({ partition }) => partition[0]))).toEqual(new Set([reading(0, KEYS).station]));
  expect(await own.get('')).toMatchObject({ rows: 8 * (KEYS + 8000), partitions: KEYS + 1 });
});

describeWithDeltalake('another reader', () =>
  test('finds a key in a shared file', async () => {
    const own = await dataset();
    await own.post(readings(3 * KEYS));
    const sql = `SELECT n FROM t WHERE station = '${reading(1).station}' ORDER BY n`;
    const { rows } = await readDelta(`${idle.server.store}/${own.name}`, { sql });
    expect(rows.map(({ n }) => n)).toEqual([1, 1 + KEYS, 1 + 2 * KEYS]);
  }),
);
