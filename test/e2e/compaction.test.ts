import { startEmbedded } from '../support/server.js';
import { datasetMaker } from './datasets.js';

const mode = {};
beforeAll(async () => (mode.server = await startEmbedded({ args: ['--maintenance-interval', '1h'] })));
afterAll(() => mode.server?.kill());
const dataset = datasetMaker(mode, { columns: { at: 'int', name: 'string' }, sortBy: ['at'] });

/** Enough rows for a row group that compaction may keep as it is. */
const GROUP = 40_000;
const rowsFrom = (first, count = GROUP) =>
  Array.from({ length: count }, (_, n) => ({ at: first + n, name: `row ${n % 9}` }));

/** Compacts, and tells which of the earlier row groups are still there, byte for byte. */
async function keptByCompaction({ send, rowGroups, files, values }, columns = 'at,name,_seq') {
  const rows = () => values(columns, { limit: 100_000 });
  const before = { groups: await rowGroups(), rows: await rows() };
  await send('POST', '/compact');
  expect(await files()).toHaveLength(1);
  expect(JSON.stringify(await rows())).toBe(JSON.stringify(before.rows));
  const after = await rowGroups();
  return before.groups.filter((group) => after.includes(group)).length;
}

test('files that follow each other keep their large row groups, and their small ones are joined', async () => {
  const own = await dataset();
  for (const rows of [rowsFrom(GROUP + 20), rowsFrom(GROUP + 10, 10), rowsFrom(0), rowsFrom(GROUP, 10)])
    await own.post(rows);
  expect(await keptByCompaction(own)).toBe(2);
  expect(await own.rowGroups()).toHaveLength(3);
});

test.each([
  ['one row lies within the other', rowsFrom(GROUP - 2)],
  ['the first ends with a null', rowsFrom(GROUP + 1), [{ at: null, name: 'last' }]],
])('files are merged row by row when %s', async (_, second, more = []) => {
  const own = await dataset();
  await own.post([...rowsFrom(0), ...more]);
  await own.post(second);
  expect(await keptByCompaction(own)).toBe(0);
});

test('a kept row group gains the columns that were added since it was written', async () => {
  const own = await dataset();
  await own.post(rowsFrom(0));
  await own.send('PUT', '', { columns: { depth: 'double' } });
  await own.post(rowsFrom(GROUP).map((row) => ({ ...row, depth: 1.5 })));
  expect(await keptByCompaction(own, 'at,name,depth,_seq')).toBe(1);
  expect(await own.count({ where: 'depth IS NULL' })).toBe(GROUP);
});

test('row groups of an earlier codec are written again', async () => {
  const own = await dataset();
  await own.post(rowsFrom(0));
  await own.send('PUT', '', { codec: 'snappy' });
  await own.post(rowsFrom(GROUP));
  expect(await keptByCompaction(own)).toBe(1);
});
