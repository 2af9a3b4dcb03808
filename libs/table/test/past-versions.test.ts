import fc from 'fast-check';
import { batchOf } from '#columns';
import { openStore } from '#store';
import { erase, logPathOf, newDataKey, Table, TableFolder } from '#table';
import { SEEDED } from '../../../test/support/arbitraries.js';
import { tempFolder } from '../../../test/support/processes.js';
import { append, define } from '../../scan/test/tables.js';

/** A table of one file, and a maker of more entries like that file's. */
async function tableOf(columns) {
  const table = new Table(new TableFolder(await openStore(tempFolder()), 'd'));
  await define(table, { columns });
  await append(table, batchOf(table.snapshot.schema.fields, [[1]]), 1);
  const [file] = table.snapshot.files;
  const copies = (length) =>
    Array.from({ length }, () => ({ ...file.toAction(), path: logPathOf(newDataKey([], [])) }));
  return { table, copies };
}

async function reopened(table) {
  await table.settled();
  const other = new Table(table.folder);
  await other.refresh();
  return other;
}

const contentOf = ({ version, files, removed, txns }) => ({
  version,
  files: [...files].map(({ key }) => key),
  rows: files.root.rows,
  removed: [...removed].map(({ path, deletionTimestamp }) => [path, deletionTimestamp]),
  txns: [...txns].map(({ appId, version }) => [appId, version]),
});

test('old versions are what they were, in whatever order they are read, and share their files', async () => {
  const { table, copies } = await tableOf({ n: 'int' });
  const history = [];
  for (let step = 0; step < 40; step++) {
    const remove = [...table.snapshot.files].slice(1, 1 + (step % 3));
    const txns = [{ appId: `txn-${step % 5}`, version: step }, erase({ appId: `txn-${5 + (step % 3)}` })];
    if (step % 4 === 0) txns.push({ appId: `txn-${5 + ((step + 1) % 3)}`, version: 0 });
    history.push(await table.commit(() => ({ operation: 'WRITE', add: copies(2), remove, txns })));
  }
  const [{ key: lasting }] = table.snapshot.files;
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(history, { minLength: 6, maxLength: 6 }), async (states) => {
      const reader = await reopened(table);
      const read = await Promise.all(states.map(({ version }) => reader.at(version)));
      expect(read.map(contentOf)).toEqual(states.map(contentOf));
      const entries = [reader.snapshot, ...read].map(({ files }) => [...files].find(({ key }) => key === lasting));
      expect(new Set(entries).size).toBe(1);
    }),
    { ...SEEDED, numRuns: 5 },
  );
});

test('versions with no file in common are kept only as far as their bytes allow', async () => {
  const { table, copies } = await tableOf(
    Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`c${at}`, 'int'])),
  );
  const versions = [];
  for (let step = 0; step < 4; step++) {
    const { version } = await table.commit((base) => ({
      operation: 'WRITE',
      add: copies(300),
      remove: [...base.files],
    }));
    versions.push(version);
  }
  const reader = await reopened(table);
  const read = [];
  for (const version of versions.slice(0, 3)) read.push(await reader.at(version));
  expect((await reader.at(versions[1])) === read[1]).toBe(true);
  expect((await reader.at(versions[0])) === read[0]).toBe(false);
});
