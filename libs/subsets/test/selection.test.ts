import { batchOf, typeName } from '#columns';
import { schemaOf } from '#dataset';
import { parseFilter } from '#filter';
import { selectFields, selectRows } from '#subsets';
import { rowsOf } from '../../../test/support/values.js';

const { fields } = schemaOf({
  columns: {
    id: 'int',
    'wind.speed': 'struct<mean:double,gust:double>',
    prizes: 'list<struct<year:int,places:list<struct<city:string,country:string>>>>',
    sensors: 'map<string,struct<make:string,depth:int>>',
  },
});
const batch = batchOf(fields, [
  [1, [2, 3], [[1901, [['Munich', 'DE'], null]], null], [['ctd', ['SBE', 5]]]],
  [2, null, null, []],
  [3, [4, 5], [], null],
]);

const shape = (choice) => selectFields(fields, choice).map(({ name, type }) => `${name} ${typeName(type)}`);
const rows = (choice, where = 'id < 3') =>
  selectRows(batch, { filter: parseFilter(where, fields), fields: selectFields(fields, choice) });

test('paths lead through lists, maps and names with dots, in any letter case', () => {
  const keep = ['sensors.depth', 'PRIZES.places.country', 'wind.speed.gust', 'prizes.year'];
  expect(shape({ keep })).toEqual([
    'sensors map<string,struct<depth:int>>',
    'prizes list<struct<places:list<struct<country:string>>,year:int>>',
    'wind.speed struct<gust:double>',
  ]);
  expect(rowsOf(rows({ keep }))).toEqual([
    [[['ctd', [5]]], [[[['DE'], null], 1901], null], [3]],
    [[], null, null],
  ]);
});

test('a whole column wins over a path inside it, and a struct goes with its last field', () => {
  expect(shape({ keep: ['sensors.make', 'sensors'] })).toEqual(['sensors map<string,struct<make:string,depth:int>>']);
  expect(
    shape({ drop: ['prizes.places.city', 'prizes.places.country', 'sensors.make', 'sensors', 'wind.speed'] }),
  ).toEqual(['id int', 'prizes list<struct<year:int>>']);
  expect(() => shape({ drop: fields.map(({ name }) => name) })).toThrow('drop: it leaves no column');
  expect(() => shape({ keep: ['id', 'prizes.'] })).toThrow('keep[1]: there is no column "prizes."');
});

test('selected rows share no memory with their source, even when all are selected', () => {
  const [id] = rows({}, '').columns;
  expect([...id.values]).toEqual([1, 2, 3]);
  expect(id.values.buffer).not.toBe(batch.columns[0].values.buffer);
  expect(rows({}, 'id > 3')).toBeUndefined();
});
