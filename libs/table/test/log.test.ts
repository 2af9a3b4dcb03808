import { schemaOf } from '#dataset';
import { stopThreads, unavailable } from '#runtime';
import { openStore } from '#store';
import { metadataFor, TxnRegister, Table, TableFolder } from '#table';
import { tempFolder } from '../../../test/support/processes.js';

const COUNTER = new TxnRegister('test/counter');
afterAll(stopThreads);

async function newTable(store) {
  const table = new Table(new TableFolder(store, 't'));
  const metadata = metadataFor('t', schemaOf({ columns: { n: 'int' } }));
  await table.commit(() => ({ operation: 'CREATE TABLE', metadata }));
  return table;
}

async function count(table, commits) {
  for (let made = 0; made < commits; made++) {
    await table.commit((base) => ({ operation: 'WRITE', txns: [COUNTER.set(COUNTER.of(base) + 1)] }));
  }
  await table.settled();
}

test.each([
  ['backwards', (objects) => objects.reverse()],
  ['with the last two swapped', (objects) => [...objects.slice(0, -2), ...objects.slice(-2).reverse()]],
])('a log that is listed %s is read to its end, and cleaned up to its newest checkpoint', async (_order, reorder) => {
  const sorted = await openStore(tempFolder());
  async function* list(folder) {
    const objects = [];
    for await (const object of sorted.list(folder)) objects.push(object);
    yield* reorder(objects);
  }
  const store = Object.create(sorted, { list: { value: list } });
  const table = await newTable(store);
  const floors = [];
  for (let round = 1; round <= 3; round++) {
    await count(table, 53);
    expect(COUNTER.of(await table.log.load())).toBe(53 * round);
    await table.log.cleanUp(Infinity, Infinity);
    floors.push(await table.log.floor());
  }
  const versionsIn = async (folder, name) =>
    (await table.folder.list(folder)).flatMap(({ key }) => name.exec(key)?.[1] ?? []).map(Number);
  expect(await versionsIn('_delta_log/', /(\d+)\.checkpoint/)).toEqual([floors[2] + 1]);
  expect(await versionsIn('_tidemark/floor/', /(\d+)$/)).toEqual(floors.slice(1));
});

test('a commit does not repeat the retries that the store has spent', async () => {
  let creates = 0;
  const create = () => (creates++, Promise.reject(unavailable('The store', 'SlowDown')));
  const store = Object.create(await openStore(tempFolder()), { create: { value: create } });
  await expect(newTable(store)).rejects.toThrow('SlowDown');
  expect(creates).toBe(1);
});

test('a commit outlasts a second of conflicts with a write that never lands', async () => {
  const folder = await openStore(tempFolder());
  const until = Date.now() + 1000;
  const create = async (key, bytes) => Date.now() > until && folder.create(key, bytes);
  expect((await newTable(Object.create(folder, { create: { value: create } }))).snapshot.version).toBe(0);
});
