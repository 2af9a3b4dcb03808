import { batchOf } from '#columns';
import { schemaOf } from '#dataset';
import {
  columnsOf,
  complement,
  judge,
  matchingRows,
  narrow,
  parseBox,
  parseFilter,
  withinBox,
  withinTimes,
} from '#filter';
import { EVERY_TYPE } from '../../../test/support/arbitraries.js';

const { fields } = schemaOf({ columns: EVERY_TYPE });

/** The values of a column `x` that a filter matches. */
function matching(type, values, filter) {
  const own = schemaOf({ columns: { x: type } }).fields;
  const batch = batchOf(
    own,
    values.map((value) => [value]),
  );
  const built = typeof filter === 'string' ? parseFilter(filter, own) : filter({ path: ['x'], type: own[0].type }, own);
  return Array.from(matchingRows(built, batch), (row) => values[row]);
}

describe('matching', () => {
  const INTS = [-2147483648, -1, 2, 3, null];
  const DOUBLES = [-Infinity, -0, 1.5, Infinity, NaN, null];
  const LONGS = [-(2n ** 63n), 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, null];
  const TEXTS = ['', 'a%', 'Ab', 'a😀c', 'a\nb', null];

  test.each([
    ['int', INTS, 'x > 2.5', [3]],
    ['int', INTS, 'x <= -0.5', [-2147483648, -1]],
    ['int', INTS, 'NOT x = 2.5', [-2147483648, -1, 2, 3]],
    ['int', INTS, 'x > -1e999999999 AND x < 1e-999999999', [-2147483648, -1]],
    ['int', INTS, "2 <= x AND x <> '3'", [2]],
    ['int', INTS, 'x IN (2, NULL, 3.5)', [2]],
    ['int', INTS, 'x NOT IN (2, NULL)', []],
    ['int', INTS, 'x IS DISTINCT FROM 2 -- a comment', [-2147483648, -1, 3, null]],
    ['int', INTS, '1 = 1 AND (x < 0) IS NOT TRUE', [2, 3, null]],
    ['double', DOUBLES, 'x > 1.5', [Infinity, NaN]],
    ['double', DOUBLES, "x = 'NaN' OR x = 0", [-0, NaN]],
    ['double', DOUBLES, "x < 'nan'::DOUBLE", [-Infinity, -0, 1.5, Infinity]],
    ['float', [0.1, 0.2], 'x = 0.1', [0.1]],
    ['long', LONGS, 'x = 9007199254740993', [2n ** 53n + 1n]],
    ['long', LONGS, 'x BETWEEN 9007199254740992.5 AND 1e30', [2n ** 53n + 1n, 2n ** 63n - 1n]],
    ['decimal(38,2)', [-(10n ** 30n), 5n, 6n], 'x < 0.055', [-(10n ** 30n), 5n]],
    ['boolean', [true, false, null], 'NOT x', [false]],
    ['date', [0, 1, 2], "x >= TIMESTAMP '1970-01-02 00:00:01'", [2]],
    ['timestamp', [0n, 3_600_000_000n], "x = '1970-01-01T02:00:00+01:00'", [3_600_000_000n]],
    ['string', TEXTS, "x LIKE 'a_c' OR x LIKE '%_b'", ['Ab', 'a😀c', 'a\nb']],
    ['string', TEXTS, "x NOT ILIKE 'a%B'", ['', 'a%', 'a😀c']],
    ['string', TEXTS, "x LIKE 'a!%' ESCAPE '!'", ['a%']],
    ['string', ['a'.repeat(5000)], `x LIKE '${'%a'.repeat(30)}b'`, []],
    ['list<int>', [[], null], 'x IS NULL', [null]],
    ['struct<a:int,b:long>', [[1, 2n], [2, 2n], null], "X.a < x['B']", [[1, 2n]]],
  ])('%s (%#)', (type, values, where, expected) => expect(matching(type, values, where)).toEqual(expected));

  test('the complement has the rows that are unknown', () => {
    expect(matching('int', INTS, (_, own) => complement(parseFilter('x < 0 OR x = NULL', own)))).toEqual([2, 3, null]);
  });

  test('a `to` that is a date includes its day, and a zone may have lost its plus sign', () => {
    const times = [-1n, 0n, 86_399_999_999n, 86_400_000_000n];
    const range = { from: '1970-01-01T02:00:00 02:00', to: '1970-01-01' };
    expect(matching('timestamp', times, (column) => withinTimes(column, range))).toEqual([0n, 86_399_999_999n]);
  });

  test.each([
    ['-67.1,-90,-60,90', [-67.1, 292.9]],
    ['170,-90,-170,90', [-180, -175, 175, 185]],
    ['350,-90,10,90', [0, 360]],
    ['-180,-90,180,90', [-180, -175, -67.1, 0, 175, 185, 292.9, 360]],
    ['-180,20,180,90', []],
  ])('bbox=%s', (box, expected) => {
    const points = [-999, -180, -175, -67.1, 0, 175, 185, 292.9, 360, NaN, null].map((longitude) => [5, longitude]);
    const [latitude, longitude] = ['y', 'x'].map((name) => ({ path: ['x', name], type: { kind: 'double' } }));
    const found = matching('struct<y:double,x:double>', points, () =>
      withinBox({ latitude, longitude }, parseBox(box)),
    );
    expect(found.map((point) => point[1])).toEqual(expected);
  });
});

describe('statistics', () => {
  const known = {
    count: { min: 10, max: 20, nulls: 0 },
    big: { min: 10n, max: 20n, nulls: 1 },
    single: { nulls: 0 },
    name: { min: 'abc', max: 'abx', nulls: 0 },
    day: { nulls: 9 },
  };
  const zone = { rows: 9, stats: ([name]) => known[name] ?? {}, mayHold: (_, value) => value !== 15 };

  test.each([
    ['count >= 10', 'all'],
    ['count > 10', 'some'],
    ['count > 20', 'none'],
    ['count IN (9, 15, 21)', 'none'],
    ['count <> 15', 'all'],
    ['big >= 10', 'some'],
    ['single > 1e30', 'some'],
    ["name LIKE 'ab%'", 'all'],
    ["name LIKE 'ab_'", 'some'],
    ["name LIKE 'b%'", 'none'],
    ["name ILIKE 'AB%'", 'some'],
    ["day <> '2020-01-01'", 'none'],
    ['day IS NULL AND count IS NOT NULL', 'all'],
    ['time IS NULL', 'some'],
  ])('%s: %s', (where, verdict) => expect(judge(parseFilter(where, fields), zone)).toBe(verdict));

  test('columns that are decided are left out of what remains', () => {
    const rest = narrow(parseFilter("count < 99 AND (name = 'z' OR single = 1)", fields), zone);
    expect(columnsOf(rest).map(({ path }) => path)).toEqual([['single']]);
  });
});

describe('faults', () => {
  test.each([
    ['count >', 1, 8, 'but the filter ends'],
    ['count > 1 AND\n  nope = 2', 2, 3, 'there is no column "nope"'],
    ["name = 'open", 1, 8, 'never closed'],
    ["count IN (1, 'x')", 1, 14, '"x" is not a number'],
    ['name = 44034', 1, 8, 'single quotes'],
    ["time > '2022-02-30'", 1, 8, 'is not a time'],
    ['count + 1 > 2', 1, 7, 'expected a comparison'],
    ['count = 1; DROP TABLE x', 1, 10, 'cannot stand here'],
    ['lower(name) = name', 1, 1, 'no functions'],
    ["tags = 'a'", 1, 1, 'only IS NULL'],
    ['platform.nope = 1', 1, 10, 'there is no field "nope"'],
    ["count LIKE '1%'", 1, 1, 'string column'],
    ['count = name', 1, 9, 'cannot be compared'],
    ['(flag', 1, 6, 'expected ")"'],
  ])('%j', (where, line, column, cause) => {
    const problem = { status: 400, details: { line, column }, message: expect.stringContaining(cause) };
    expect(() => parseFilter(where, fields)).toThrow(expect.objectContaining(problem));
  });

  test.each(['('.repeat(5000), 'flag OR '.repeat(10_000)])('a filter past a limit is refused (%#)', (where) => {
    expect(() => parseFilter(where, fields)).toThrow(expect.objectContaining({ status: 422 }));
  });

  test.each(['1,2,3', '1,,3,4', '0,10,1,5', '0,-91,1,5', '-200,0,1,5'])('bbox=%s', (box) => {
    expect(() => parseBox(box)).toThrow(expect.objectContaining({ status: 400 }));
  });
});
