import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { batchOf, columnAt, compareScalars, scalarPaths } from '#columns';
import { CODECS, schemaOf } from '#dataset';
import { encodeGroups, FileBuilder, Footer, writeParquet } from '#parquet';
import { stopThreads } from '#runtime';
import { comparable, EVERY_TYPE, rowsFor, SEEDED } from '../../../test/support/arbitraries.js';
import { rowsOf, valuesOf } from '../../../test/support/values.js';

const { fields } = schemaOf({ columns: EVERY_TYPE });
const folder = mkdtempSync(join(tmpdir(), 'tidemark-parquet-'));
afterAll(() => (rmSync(folder, { recursive: true }), stopThreads()));

async function build(batch, groupRows, codec = 'zstd') {
  const builder = new FileBuilder(batch.fields);
  const pieces = [];
  for await (const group of encodeGroups([batch], codec, groupRows)) pieces.push(...builder.add(group));
  const file = Buffer.concat([...pieces, builder.finish()]);
  expect(file.length).toBe(builder.size);
  const readRange = async ({ offset, length }) => new Uint8Array(file.subarray(offset, offset + length));
  return { file, footer: new Footer(file, batch.fields), readRange };
}

async function duckdb(file, sql) {
  writeFileSync(join(folder, 'file.parquet'), file);
  const connection = await (await DuckDBInstance.create()).connect();
  return (await connection.runAndReadAll(sql.replace('FILE', `'${folder}/file.parquet'`))).getRowsJson();
}

test('any columns of any row group come back as written, within true bounds', async () => {
  const cases = [
    rowsFor(fields, { minLength: 1, size: 'large', maxLength: 40 }),
    fc.shuffledSubarray(fields),
    fc.constantFrom(...CODECS),
  ];
  await fc.assert(
    fc.asyncProperty(...cases, async (rows, wanted, codec) => {
      const { footer, readRange } = await build(batchOf(fields, rows), 15, codec);
      for (const [index, group] of footer.rowGroups.entries()) {
        const own = rows.slice(15 * index, 15 * index + 15);
        const expected = own.map((row) => wanted.map((field) => row[fields.indexOf(field)]));
        expect(comparable(rowsOf(await footer.read(group, wanted, readRange)))).toEqual(comparable(expected));
        for (const { path } of scalarPaths(fields)) {
          const values = valuesOf(columnAt(batchOf(fields, own), path))
            .filter((value) => value !== null)
            .sort(compareScalars);
          const { min, max, nulls, exact } = group.stats(path);
          expect(nulls).toBe(own.length - values.length);
          expect(min === undefined).toBe(values.length === 0 || values.includes(NaN));
          if (min === undefined) continue;
          const slack = [compareScalars(values[0], min), compareScalars(max, values.at(-1))];
          expect(slack.every((order) => (exact ? order === 0 : order >= 0))).toBe(true);
        }
      }
    }),
    { ...SEEDED, numRuns: 25 },
  );
});

test('a column that the file lacks is all null', async () => {
  const { footer, readRange } = await build(batchOf(fields.slice(0, 1), [[true], [false]]), 10);
  const [group] = footer.rowGroups;
  expect(rowsOf(await footer.read(group, [fields[1], fields[0]], readRange))).toEqual([
    [null, true],
    [null, false],
  ]);
  expect(group.stats(['count'])).toEqual({ nulls: 2 });
});

test('one flipped bit in a chunk is noticed', async () => {
  const { file, footer, readRange } = await build(batchOf([fields[4]], [[1.5], [2.5]]), 10, 'none');
  file[file.indexOf(Buffer.from(Float64Array.of(2.5).buffer))] ^= 1;
  await expect(footer.read(footer.rowGroups[0], [fields[4]], readRange)).rejects.toThrow(/does not match its checksum/);
});

test('DuckDB finds NaN rows, and reads text as plain text', async () => {
  const { file } = await build(
    batchOf(
      [fields[4], fields[8]],
      [
        [1, 'a'],
        [NaN, 'b'],
        [2, 'c'],
        [3, 'd'],
      ],
    ),
    2,
  );
  expect(await duckdb(file, 'select name, typeof(name) from FILE where "SST (C)" > 2')).toEqual([
    ['b', 'VARCHAR'],
    ['d', 'VARCHAR'],
  ]);
});

test('a file with no rows still has its columns', async () => {
  const pieces = [];
  for await (const piece of writeParquet([], fields, 'zstd')) pieces.push(piece);
  const described = await duckdb(Buffer.concat(pieces), 'describe select * from FILE');
  expect(described.map(([name]) => name)).toEqual(Object.keys(EVERY_TYPE));
});

test('a large footer is still whole after a read', async () => {
  const rows = Array.from({ length: 120 }, (_, row) => fields.map(({ name }) => (name === 'name' ? `n${row}` : null)));
  const { footer, readRange } = await build(batchOf(fields, rows), 1);
  for (const group of footer.rowGroups.slice(0, 2)) await footer.read(group, fields, readRange);
  expect(footer.rowGroups[119].stats(['name'])).toMatchObject({ min: 'n119', max: 'n119' });
});
