import { batchOf, parseTimestamp, typeName } from '#columns';
import { changedSchema, isDatasetName, keyRows, parseDefinitionChange, parseType, schemaOf } from '#dataset';

const columns = { time: 'timestamp', station: 'string', lat: 'double', lon: 'double', 'SST (C)': 'double' };
const location = { latitude: 'lat', longitude: 'lon' };
const define = (json, current?) => changedSchema(current, parseDefinitionChange(json));

function keysOf(partitionBy, rows) {
  const schema = define({ columns, location, partitionBy });
  const { keys, ids } = keyRows(batchOf(schema.fields, rows), schema.partitionBy);
  expect(new Set(keys.map((key) => JSON.stringify(key))).size).toBe(keys.length);
  return Array.from(ids, (id) => keys[id]);
}

test('types are read in Spark notation', () => {
  const type = parseType('ARRAY< struct<`a ``b`: bigint, m: map<string, decimal(5, 2)>> >', 'x');
  expect(typeName(type)).toBe('list<struct<`a ``b`:long,m:map<string,decimal(5,2)>>>');
});

test.each([
  [{}, /columns: a dataset needs/],
  [{ columns: { a: 'number' } }, /columns.a: "number" is not a type/],
  [{ columns: { a: 'decimal(39,2)' } }, /1 to 38 digits/],
  [{ columns: { a: 'int', A: 'int' } }, /appears twice/],
  [{ columns: { _Seq: 'long' } }, /reserved/],
  [{ columns: { a: `${'list<'.repeat(40)}int${'>'.repeat(40)}` } }, /nests more than/],
  [{ columns, partitionBy: ['month(station)'] }, /partitionBy\[0\]: "station" is string/],
  [{ columns, partitionBy: ['week(time)'] }, /is no column, nor year/],
  [{ columns, partitionBy: ['grid(5)'] }, /needs the location/],
  [{ columns, sortBy: ['depth'] }, /sortBy\[0\]: there is no column "depth"/],
  [{ columns, flushAfter: 'soon' }, /flushAfter/],
  [{ columns, partitionby: [] }, /partitionby/],
])('the definition %j is refused', (json, message) => expect(() => define(json)).toThrow(message));

test('a change adds columns and settings, keeps the rest, and cannot change a type', () => {
  const first = define({ columns, codec: 'snappy', retention: '1d' });
  const { definition } = define({ columns: { depth: 'float' }, retention: null }, first);
  expect(definition).toEqual({ columns: { ...columns, depth: 'float' }, codec: 'snappy' });
  expect(() => define({ columns: { LAT: 'string' } }, first)).toThrow(/cannot become string/);
});

test('periods are UTC, and exact to the microsecond in every year', () => {
  const times = ['1969-12-31T23:59:59.999999Z', '1970-01-01T00:00:00Z', '9999-11-30T23:59:59.999999Z'];
  expect(
    keysOf(
      ['year(time)', 'month(time)', 'day', 'hour(time)'],
      times.map((time) => [parseTimestamp(time)]),
    ),
  ).toEqual([
    ['1969', '1969-12', '1969-12-31', '1969-12-31T23'],
    ['1970', '1970-01', '1970-01-01', '1970-01-01T00'],
    ['9999', '9999-11', '9999-11-30', '9999-11-30T23'],
  ]);
});

test('null, empty text and "NULL" are three keys', () => {
  const stations = [null, '', 'NULL', '', null];
  expect(
    keysOf(
      ['station'],
      stations.map((station) => [null, station]),
    ),
  ).toEqual(stations.map((station) => [station]));
});

test('a grid cell is named by its south-west corner, and a bucket by CRC-32', () => {
  const rows = [
    [null, '123456789', 13.4, -0.1, -0],
    [null, null, null, 5, NaN],
  ];
  expect(keysOf(['grid(10)', 'bucket(1000, station)', 'SST (C)'], rows)).toEqual([
    ['10_-10', String(0xcbf43926 % 1000), '0'],
    [null, null, 'NaN'],
  ]);
});

test.each(['', '..', 'a/b', 'a.b', '_x', 'a\n'])('%j cannot name a dataset', (name) =>
  expect(isDatasetName(name)).toBe(false),
);

test('a part of the partition key that is named twice counts once, unless it was stored so', () => {
  const definition = { columns: { a: 'int', b: 'int' }, partitionBy: ['a', 'b', 'a'] };
  expect(changedSchema(undefined, definition).definition.partitionBy).toEqual(['a', 'b']);
  expect(changedSchema(schemaOf(definition), definition).definition.partitionBy).toEqual(['a', 'b', 'a']);
});
