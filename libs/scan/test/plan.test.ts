import fc from 'fast-check';
import { batchOf } from '#columns';
import { judge, parseFilter } from '#filter';
import { stopThreads } from '#runtime';
import { plan } from '#scan';
import { openStore } from '#store';
import { Table, TableFolder } from '#table';
import { SEEDED } from '../../../test/support/arbitraries.js';
import { tempFolder } from '../../../test/support/processes.js';
import { append, define } from './tables.js';

afterAll(stopThreads);

const upTo = (length) => [...Array(length).keys(), null];

test('an index three levels deep finds the same files as a look at each one', async () => {
  const table = new Table(new TableFolder(await openStore(tempFolder()), 'test'));
  const columns = { site: 'string', depth: 'int', day: 'long', level: 'double' };
  await define(table, { columns, partitionBy: ['site', 'depth', 'day'] });
  const rows = upTo(11).flatMap((site) =>
    upTo(9).flatMap((depth) =>
      upTo(5).flatMap((day) =>
        [depth, site === 3 ? NaN : day].map((level) => [
          site?.toString() ?? null,
          depth,
          day === null ? null : BigInt(day),
          level,
        ]),
      ),
    ),
  );
  await append(table, batchOf(table.snapshot.schema.fields, rows), 10);
  await table.settled();
  const { files, storedFields } = table.snapshot;
  expect(files.root.members[0].members[0].members).toBeDefined();

  const forms = ['=', '<>', '<', '<=', '>', '>='].map((operator) => (a) => `${operator} ${a}`);
  forms.push(
    (a, b) => `IN (${a}, ${b})`,
    (a, b) => `NOT IN (${a}, ${b})`,
    (a, b) => `BETWEEN ${a} AND ${b}`,
    () => 'IS NULL',
  );
  const value = fc.integer({ min: -1, max: 11 }).map((number) => `'${number}'`);
  const condition = fc
    .tuple(fc.constantFrom(...Object.keys(columns)), fc.constantFrom(...forms), value, value)
    .map(([column, form, a, b]) => `${column} ${form(a, b)}`);
  const where = fc
    .tuple(fc.array(condition, { minLength: 1, maxLength: 4 }), fc.constantFrom(' AND ', ' AND ', ' OR '))
    .map(([conditions, joint]) => conditions.join(joint));
  fc.assert(
    fc.property(where, (text) => {
      const filter = parseFilter(text, storedFields);
      const possible = [...files].filter((file) => judge(filter, file) !== 'none');
      expect(plan({ files, filter }).candidates.map(({ part }) => part.key)).toEqual(possible.map(({ key }) => key));
    }),
    { ...SEEDED, numRuns: 500 },
  );
});
