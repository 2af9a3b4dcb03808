import fc from 'fast-check';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { batchOf, parseTimestamp } from '#columns';
import { schemaOf, storedFields } from '#dataset';
import { stopThreads } from '#runtime';
import { openStore } from '#store';
import { applyCommit, erase, metadataFor, TxnRegister, Table, TableFolder, VACUUM_CUTOFF } from '#table';
import { writeRows } from '#writer';
import { SEEDED } from '../../../test/support/arbitraries.js';
import { tempFolder } from '../../../test/support/processes.js';

const schema = schemaOf({
  columns: { time: 'timestamp', station: 'string', wtmp: 'double', big: 'long' },
  partitionBy: ['bucket(4, station)'],
});
const COUNTER = new TxnRegister('test/counter');
afterAll(stopThreads);

async function newTable() {
  const root = tempFolder();
  const store = await openStore(root);
  const open = (through = store) => new Table(new TableFolder(through, 't'));
  const table = open();
  await table.commit(() => ({ operation: 'CREATE TABLE', metadata: metadataFor('t', schema) }));
  const reopen = async () => {
    const other = open();
    await other.refresh();
    return other;
  };
  return { table, store, open, reopen, log: join(root, 't/_delta_log') };
}

const count = (table) => table.commit((base) => ({ operation: 'WRITE', txns: [COUNTER.set(COUNTER.of(base) + 1)] }));

async function countTo(table, times) {
  for (let done = 0; done < times; done++) await count(table);
  await table.settled();
}

function upload(table, rows) {
  const stored = rows.map(([time, station, wtmp = null, big = null], at) => [
    parseTimestamp(time),
    station,
    wtmp,
    big,
    'job',
    BigInt(at),
  ]);
  return writeRows(table.folder, schema, [batchOf(storedFields(schema), stored)]);
}

async function append(table, rows) {
  const add = await upload(table, rows);
  return table.commit(() => ({ operation: 'WRITE', add }));
}

test('racing writers lose no commit', async () => {
  const { reopen } = await newTable();
  const writers = await Promise.all([reopen(), reopen(), reopen()]);
  await Promise.all(writers.map((writer) => countTo(writer, 10)));
  const { snapshot } = await reopen();
  expect([snapshot.version, COUNTER.of(snapshot)]).toEqual([30, 30]);
});

test('a commit whose answer is lost is recognised, and not made again', async () => {
  const { store, open, reopen } = await newTable();
  const forgetful = Object.create(store, {
    create: { value: (key, bytes) => store.create(key, bytes).then(() => false) },
  });
  const table = open(forgetful);
  await table.refresh();
  await count(table);
  expect(COUNTER.of((await reopen()).snapshot)).toBe(1);
});

test('a checkpoint alone restores files, removed files and txns', async () => {
  const { table, reopen, log } = await newTable();
  await append(table, [
    ['2020-01-01', 'a', 1],
    ['2020-01-02', 'b', 2],
  ]);
  await table.commit((base) => ({ operation: 'RETENTION', remove: [...base.files].slice(0, 1) }));
  while (!readdirSync(log).some((name) => name.includes('checkpoint'))) await countTo(table, 1);
  for (const name of readdirSync(log).filter((name) => name.endsWith('.json'))) rmSync(join(log, name));

  const stateOf = ({ version, metadata, files, removed, txns }) =>
    JSON.parse(
      JSON.stringify([
        version,
        metadata,
        [...files].map((file) => file.toAction()),
        [...removed].map(({ path }) => path),
        [...txns],
      ]),
    );
  expect(table.snapshot.files.size).toBe(1);
  expect(stateOf((await reopen()).snapshot)).toEqual(stateOf(table.snapshot));
});

test('a writer that slept through the clean-up of the log cannot commit in the emptied place', async () => {
  const { table, reopen, log } = await newTable();
  const sleeper = await reopen();
  await countTo(table, 30);
  expect(await table.log.cleanUp(Date.now() + 1000, Infinity)).toBeGreaterThan(20);

  await expect(count(sleeper)).rejects.toThrow(/fell behind the clean-up/);
  expect(readdirSync(log)).not.toContain(`${'1'.padStart(20, '0')}.json`);
  expect(COUNTER.of(await count(sleeper))).toBe(31);
  await expect((await reopen()).at(3)).rejects.toMatchObject({ status: 410 });
  expect(COUNTER.of(await (await reopen()).at(28))).toBe(28);
});

test('an upload older than the cut-off of a vacuum is refused', async () => {
  const { table } = await newTable();
  const add = await upload(table, [['2020-01-01', 'a']]);
  await table.commit(() => ({ operation: 'VACUUM', txns: [VACUUM_CUTOFF.set(Date.now() + 1)] }));
  await expect(table.commit(() => ({ operation: 'WRITE', add }))).rejects.toThrow(/vacuum may have deleted it/);
});

test('a hole in the log is an error, and a damaged checkpoint is passed over', async () => {
  const { table, reopen, log } = await newTable();
  await countTo(table, 30);
  writeFileSync(
    join(
      log,
      readdirSync(log).find((name) => name.endsWith('.parquet')),
    ),
    'damaged',
  );
  expect(COUNTER.of((await reopen()).snapshot)).toBe(30);
  rmSync(join(log, `${'7'.padStart(20, '0')}.json`));
  await expect(reopen()).rejects.toThrow(/0007.json cannot be read: it is missing/);
});

test('statistics in the log are true bounds, and say when they are not exact', async () => {
  const { table } = await newTable();
  const { files } = await append(table, [
    ['1969-12-31T23:59:59.9995Z', 'a', 1, 2n ** 60n + 1n],
    ['2020-01-01T00:00:00.0005Z', 'a', NaN, null],
  ]);
  const [min, max] = ['1969-12-31T23:59:59.999Z', '2020-01-01T00:00:00.001Z'].map(parseTimestamp);
  expect(files.root.stats(['time'])).toEqual({ min, max, nulls: 0, exact: false });
  expect(files.root.stats(['station'])).toEqual({ min: 'a', max: 'a', nulls: 0, exact: true });
  expect(files.root.stats(['wtmp'])).toEqual({ nulls: 0, exact: false });
  expect(files.root.stats(['big'])).toEqual({ min: 2n ** 60n + 1n, max: 2n ** 60n + 1n, nulls: 1, exact: true });
  expect(['a', 'b'].map((station) => files.root.mayHold(['station'], station))).toEqual([true, false]);
});

test('txns behave as a sorted map, and earlier versions do not change', () => {
  const created = applyCommit(undefined, 0, [{ metaData: metadataFor('t', schema) }]);
  const steps = fc.array(fc.tuple(fc.nat(1500), fc.nat(3)), { minLength: 3000, maxLength: 4000 });
  fc.assert(
    fc.property(steps, (changes) => {
      let snapshot = created;
      const model = new Map();
      const history = changes.flatMap(([id, version], at) => {
        const appId = `k${id}`;
        snapshot = applyCommit(snapshot, at, [{ txn: version ? { appId, version } : erase({ appId }) }]);
        if (version) model.set(appId, { appId, version });
        else model.delete(appId);
        return at % 500 ? [] : [[snapshot, [...model.keys()].sort().map((key) => model.get(key))]];
      });
      for (const [{ txns }, expected] of history) {
        expect([[...txns], txns.size]).toEqual([expected, expected.length]);
        expect([...txns.under('k7')]).toEqual(expected.filter(({ appId }) => appId.startsWith('k7')));
      }
    }),
    { ...SEEDED, numRuns: 5 },
  );
});

test('a table in a later format is refused, not misread', () => {
  const metaData = metadataFor('t', schema);
  metaData.configuration['tidemark.formatVersion'] = '3';
  expect(() => applyCommit(undefined, 0, [{ metaData }])).toThrow(/needs a later release/);
});

test('a foreign object among the floors does not undo a commit', async () => {
  const { table, store, reopen } = await newTable();
  await store.put(`t/_tidemark/floor/${'7'.padStart(20, '0')}-temporary`, new Uint8Array(0));
  await count(table);
  expect(COUNTER.of((await reopen()).snapshot)).toBe(1);
});

test('a stray entry below the floor does not make a commit whose answer was lost happen twice', async () => {
  const { store, open, reopen } = await newTable();
  async function createAndSleep(key, bytes) {
    await store.create(key, bytes);
    const other = await reopen();
    await countTo(other, 30);
    await other.log.cleanUp(Date.now() + 1000, Infinity);
    await store.put(key, Buffer.from('{}\n'));
    return false;
  }
  const sleeper = open(Object.create(store, { create: { value: createAndSleep } }));
  await sleeper.refresh();
  let plans = 0;
  const once = (base) => (plans++ > 0 ? undefined : { operation: 'WRITE', txns: [COUNTER.set(COUNTER.of(base) + 1)] });
  await expect(sleeper.commit(once)).rejects.toThrow(/fell behind the clean-up/);
  expect(plans).toBe(1);
});
