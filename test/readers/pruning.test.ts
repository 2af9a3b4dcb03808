import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { batchOf, columnAt, scalarPaths } from '#columns';
import { rowsFor, SEEDED } from '../support/arbitraries.js';
import { describeWithDeltalake } from '../support/deltalake.js';
import { ok, startEmbedded } from '../support/server.js';
import {
  append,
  AWKWARD_FILES,
  AWKWARD_FILTERS,
  DATASET,
  DEFINITION,
  disagreements,
  FIELDS,
  filterOn,
  LATER,
  numbered,
  rowsOfAwkward,
} from './awkward.js';
import { valuesOf } from '../support/values.js';

const { seed } = SEEDED;
const RANDOM_FILES = 8;
const FILTERS_PER_COLUMN = 3;

describeWithDeltalake('other readers prune by our statistics', () => {
  const random = fc.sample(rowsFor(FIELDS.slice(2), { minLength: 1, maxLength: 3 }), { seed, numRuns: RANDOM_FILES });
  const files = [...AWKWARD_FILES.map(rowsOfAwkward), ...random].map(numbered);
  let server;

  beforeAll(async () => {
    server = await startEmbedded();
    await ok(server.put(DATASET, DEFINITION));
    const width = Object.keys(DEFINITION.columns).length;
    await append(server, FIELDS.slice(0, width), files.slice(0, -RANDOM_FILES / 2).flat());
    for (const [name, type] of Object.entries(LATER)) await ok(server.put(DATASET, { columns: { [name]: type } }));
    await append(server, FIELDS, files.slice(-RANDOM_FILES / 2).flat());
  });

  test('and find every awkward value', async () => {
    expect(await disagreements(server, AWKWARD_FILTERS)).toEqual([]);
  });

  test('and know that a column which was added later is null in the older files', async () => {
    const filters = Object.keys(LATER).flatMap((name) => [
      filterOn([name], 'is null'),
      filterOn([name], 'is not null'),
    ]);
    expect(await disagreements(server, filters)).toEqual([]);
  });

  test('and agree with Tidemark on any filter', async () => {
    const batch = batchOf(FIELDS, files.flat());
    const filters = scalarPaths(FIELDS.slice(2)).flatMap(({ path }, at) => {
      // pyarrow takes any bounds as proof that all values are below NaN, though it finds none so when it compares them.
      const literals = valuesOf(columnAt(batch, path)).filter((value) => value !== null && !Number.isNaN(value));
      const test = fc.oneof(
        {
          weight: 5,
          arbitrary: fc.tuple(fc.constantFrom('=', '<>', '<', '<=', '>', '>=', 'in'), fc.constantFrom(...literals)),
        },
        { weight: 1, arbitrary: fc.constantFrom(['is null'], ['is not null']) },
      );
      return fc.sample(test, { seed: seed + at, numRuns: FILTERS_PER_COLUMN }).map((drawn) => filterOn(path, ...drawn));
    });
    expect(await disagreements(server, filters)).toEqual([]);
  });

  test('and get long numbers with all of their digits, since Spark answers min and max from them', () => {
    const log = join(server.store, 'awkward/_delta_log');
    const commits = readdirSync(log).filter((name) => name.endsWith('.json'));
    const actions = commits.flatMap((name) => readFileSync(join(log, name), 'utf8').trimEnd().split('\n'));
    const { stats } = actions.map((line) => JSON.parse(line).add).find((add) => add?.path.startsWith('file=4/'));
    expect(stats).toMatch(/"minValues":.*"big":-9007199254740993,.*"maxValues":.*"big":1152921504606846977,/);
  });

  test('and Tidemark keeps the bounds that they must do without', async () => {
    const filesRead = async (where) => (await ok(server.get(`${DATASET}/explain`, { where }))).files.read;
    // File 3 holds NaN, and its counts are 7 and 8.
    expect([await filesRead('file = 3 and count = 8'), await filesRead('file = 3 and count = 9')]).toEqual([1, 0]);
  });
});
