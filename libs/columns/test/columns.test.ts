import fc from 'fast-check';
import {
  batchOf,
  compareScalars,
  concatBatches,
  formatDecimal,
  formatTimestamp,
  fromIpc,
  mergeStats,
  parseDecimal,
  parseTimestamp,
  rowOrder,
  rowRange,
  scalarFromText,
  scalarPaths,
  scalarText,
  sliceBatch,
  sortRows,
  takeBatch,
  toIpc,
  columnOf,
} from '#columns';
import { schemaOf } from '#dataset';
import { comparable, EVERY_TYPE, rowsFor, SEEDED, valueOf } from '../../../test/support/arbitraries.js';
import { rowsOf } from '../../../test/support/values.js';

const { fields } = schemaOf({ columns: EVERY_TYPE });
const scalarTypes = scalarPaths(fields).map(({ type }) => type);
const expectRows = (batch, rows) => expect(comparable(rowsOf(batch))).toEqual(comparable(rows));

test.each([true, false])('a slice survives Arrow IPC (dictionaries: %s)', (dictionaries) => {
  fc.assert(
    fc.property(rowsFor(fields, { minLength: 2 }), (rows) => {
      const [batch] = fromIpc(toIpc(sliceBatch(batchOf(fields, rows), 1, rows.length), { dictionaries }));
      expect(batch.fields).toEqual(fields);
      expectRows(batch, rows.slice(1));
    }),
    SEEDED,
  );
});

test('concat and take do to columns what they do to arrays', () => {
  fc.assert(
    fc.property(rowsFor(fields), rowsFor(fields), (first, second) => {
      const both = concatBatches([batchOf(fields, first), batchOf(fields, second)]);
      expectRows(takeBatch(both, rowRange(0, both.length).reverse()), [...first, ...second].reverse());
    }),
    SEEDED,
  );
});

test.each(scalarTypes)('rows of $kind sort as their values do, and keep their value through text', (type) => {
  fc.assert(
    fc.property(fc.array(valueOf(type)), (values) => {
      const column = columnOf(type, values);
      const sorted = sortRows(rowRange(0, values.length), rowOrder([column], [column]));
      expect(Array.from(sorted, (row) => values[row])).toEqual(values.toSorted(compareScalars));
      for (const value of values.filter((value) => value !== null)) {
        expect(Math.abs(compareScalars(scalarFromText(type, scalarText(type, value)), value))).toBe(0);
      }
    }),
    SEEDED,
  );
});

test('NaN sorts above every number, null after it, and text by code point', () => {
  expect([null, NaN, Infinity, -1].sort(compareScalars)).toEqual([-1, Infinity, NaN, null]);
  expect(['😀', '\uE000', 'a'].sort(compareScalars)).toEqual(['a', '\uE000', '😀']);
});

test.each([
  ['2021-08-01 14:00:00+02:00', '2021-08-01T12:00:00Z'],
  ['1969-12-31T23:59:59.9999999Z', '1969-12-31T23:59:59.999999Z'],
  ['0001-01-01T00:00:00.12', '0001-01-01T00:00:00.120Z'],
  ['2020-02-29', '2020-02-29T00:00:00Z'],
])('the time %s is %s', (text, utc) => expect(formatTimestamp(parseTimestamp(text))).toBe(utc));

test.each(['2021-02-29', '2021-01-01T24:00', '0000-00-00', '0001-01-01T00:00+01'])('%s is no time', (text) =>
  expect(parseTimestamp(text)).toBeUndefined(),
);

test('a decimal is never rounded to fit', () => {
  const type = { precision: 5, scale: 2 };
  expect(['-1.500', '12e1', '.05'].map((text) => formatDecimal(parseDecimal(text, type), 2))).toEqual([
    '-1.50',
    '120.00',
    '0.05',
  ]);
  expect(['1.005', '1000', '1e-9', '.'].map((text) => parseDecimal(text, type))).toEqual(Array(4).fill(undefined));
});

test('merged statistics skip parts that are all null, and lose a bound that any other part lacks', () => {
  const known = { rows: 2, stats: { min: 1, max: 5, nulls: 0 } };
  expect(mergeStats([{ rows: 3, stats: { nulls: 3 } }, known])).toEqual({ min: 1, max: 5, nulls: 3 });
  expect(mergeStats([known, { rows: 3, stats: { min: 0, nulls: 1 } }])).toEqual({ min: 0, nulls: 1 });
});
