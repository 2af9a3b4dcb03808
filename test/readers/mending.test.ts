import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stopThreads } from '#runtime';
import { openStore } from '#store';
import { readFooter, Table, TableFolder, VACUUM_CUTOFF } from '#table';
import { mendStatistics } from '#writer';
import { describeWithDeltalake, readDelta } from '../support/deltalake.js';
import { ok, startEmbedded } from '../support/server.js';
import { AWKWARD_FILES, AWKWARD_FILTERS, DATASET, disagreements, filterOn, whereOf } from './awkward.js';
import { unpackFormat1 } from './format-1.js';

const ROWS = 2 * AWKWARD_FILES.length;
const FILTERS = [...AWKWARD_FILTERS, filterOn(['later'], 'is null'), filterOn(['later'], 'is not null')];

afterAll(stopThreads);

const namesIn = (store, pattern) =>
  readdirSync(join(store, 'awkward'), { recursive: true })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(store, 'awkward', name));
const dataFiles = (store) => namesIn(store, /part-/);

async function open(store) {
  const table = new Table(new TableFolder(store, 'awkward'));
  await table.refresh();
  return table;
}

describeWithDeltalake('a table of format 1', () => {
  test('has its statistics mended by POST /compact, which changes no file, no answer and no subset', async () => {
    const store = unpackFormat1();
    const files = dataFiles(store);
    const server = await startEmbedded({ store, args: ['--vacuum-grace', '1s'] });
    const count = async (path, query) => (await ok(server.get(`${path}/count`, query))).count;
    const counts = () => Promise.all(FILTERS.map((filter) => count(DATASET, { where: whereOf(filter) })));
    const before = await counts();
    expect(before.slice(0, -1)).not.toContain(0);
    await ok(server.put('/v1/datasets/copy?wait=true', { source: 'awkward' }));

    // An orphan makes vacuum commit a cut-off, which all of the files are older than.
    writeFileSync(files[0].replace(/.{12}\.parquet$/, '000000000000.parquet'), '');
    await ok(server.post(`${DATASET}/vacuum`));
    expect(VACUUM_CUTOFF.of((await open(await openStore(store))).snapshot)).toBeGreaterThan(0);
    await ok(server.post(`${DATASET}/compact`));
    await ok(server.post(`${DATASET}/compact`));
    const commits = namesIn(store, /\d\.json$/).map((path) => readFileSync(path, 'utf8'));
    expect(commits.filter((commit) => commit.includes('COMPUTE STATS'))).toHaveLength(1);
    expect(dataFiles(store)).toEqual(files);
    const outside = await readDelta(join(store, 'awkward'), { sql: 'select count(*) as n from t where flag' });
    expect(outside).toMatchObject({ files: files.length, rows: [{ n: 2 }] });
    expect(await counts()).toEqual(before);
    await ok(server.post(`${DATASET}/rows?wait=true`, [{ id: 10_000, file: 100, later: 1 }]));

    // From here on the entries are those of a checkpoint, written by a process that has parsed them.
    for (let n = 1; namesIn(store, /checkpoint\.parquet/).length === 0; n++)
      await ok(server.put(DATASET, { flushAfter: `${n}s` }));
    await ok(server.post(`${DATASET}/vacuum`));
    await server.restart();
    expect(await disagreements(server, FILTERS)).toEqual([]);
    expect(dataFiles(store)).toEqual(expect.arrayContaining(files));
    await ok(server.put('/v1/datasets/copy?wait=true', {}));
    expect(await count('/v1/datasets/copy')).toBe(ROWS + 1);
  });
});

test('mending does not bring back a file that a rival removes meanwhile', async () => {
  const store = await openStore(unpackFormat1());
  const [table, rival] = [await open(store), await open(store)];
  const [removed] = rival.snapshot.files;
  await rival.commit(() => ({ operation: 'RETENTION', remove: [removed] }));
  await mendStatistics(table);
  const { files, schema } = (await open(store)).snapshot;
  expect([files.has(removed.key), files.root.rows]).toEqual([false, ROWS - removed.rows]);
  expect([...files].filter((file) => file.misleadsReaders(schema))).toEqual([]);
  const again = table.commit(() => ({ operation: 'COMPUTE STATS', update: [removed.toAction()] }));
  await expect(again).rejects.toThrow(/was removed by another commit/);
});

test('a table gets format 2 with its first entry that an earlier release cannot use', async () => {
  const table = await open(await openStore(unpackFormat1()));
  const formatOf = ({ metadata }) => metadata.configuration['tidemark.formatVersion'];
  const { schema, files } = table.snapshot;
  async function mend(partition) {
    const file = [...files].find((file) => file.partition[0] === partition);
    const update = [file.withStatsOf(await readFooter(table, file), schema)];
    return table.commit(() => ({ operation: 'COMPUTE STATS', update }));
  }
  // File 0 holds booleans, and file 3 holds NaN.
  expect([formatOf(await mend('0')), formatOf(await mend('3'))]).toEqual(['1', '2']);
  expect(table.snapshot.schema.definition).toEqual({ ...schema.definition, time: 'time' });
});

test('mending names a missing file, and mends the others', async () => {
  const folder = unpackFormat1();
  const [missing] = dataFiles(folder);
  rmSync(missing);
  const table = await open(await openStore(folder));
  await expect(mendStatistics(table)).rejects.toThrow(/file=0.* is missing/);
  const { files, schema } = table.snapshot;
  const left = [...files].filter((file) => file.misleadsReaders(schema));
  expect(left.map(({ key }) => join(folder, 'awkward', key))).toEqual([missing]);
});
