import { changedSchema, parseDefinitionChange, schemaOfStored } from '#dataset';
import { parseJson } from '#json';

const define = (json, current?) => changedSchema(current, parseDefinitionChange(parseJson(json)));
const idsOf = ({ stored }) => stored.columns.map(({ id, name }) => `${id} ${name}`);

test('a column keeps its id when it is named again, and new ones count on', () => {
  const first = define('{"columns":{"depth":"double","412":"double"}}');
  const second = define('{"columns":{"7":"int","412":{"units":"1/sr"},"DEPTH":"double"}}', first);
  expect(idsOf(second)).toEqual(['1 depth', '2 412', '3 7']);
});

test('the id of a column that is gone is not given again', () => {
  const current = schemaOfStored({ columns: [{ id: 2, name: 'a', type: 'int' }], lastColumnId: 5 });
  expect(idsOf(define('{"columns":{"b":"int"}}', current))).toEqual(['2 a', '6 b']);
});

test('a column is shown in the form in which it was given', () => {
  const columns = { a: 'BIGINT', b: { type: 'int' }, c: { type: 'int', units: 'm' } };
  expect(define(JSON.stringify({ columns })).definition).toEqual({ columns });
});

test('a schema with number-like names can be sent to a thread', () => {
  const schema = define('{"columns":{"depth":"double","412":"double"}}');
  expect(structuredClone(schema).fields.map(({ name }) => name)).toEqual(['depth', '412']);
});

test.each([
  ['{"columns":[{"name":"a","type":"int"},{"name":"a","type":"int"}]}', /columns: "a" appears twice/],
  ['{"columns":[{"name":"a","type":"int"},{"type":"int"}]}', /columns\[1\].name/],
  ['{"columns":[{"name":"a","type":"int","id":4}]}', /columns\[0\].*"id"/],
  ['{"columns":"a"}', /columns: expected an object of names and types, or a list/],
  ['{"columns":{"a":null}}', /columns.a: expected a type/],
  ['{"columns":{"a":{"units":"m"}}}', /columns.a: a new column needs a "type"/],
  ['{"columns":{"__proto__":null}}', /"__proto__" cannot be a name/],
  ['{"columns":{"a":"double"},"location":{"latitude":"a"}}', /location.longitude: a location needs both/],
  ['{"columns":{"a":"int"},"reading":{"timezone":null}}', /reading: .*"timezone"/],
  ['{"columns":{"a":"int"},"lastColumnId":0}', /"lastColumnId"/],
])('the definition %s is refused', (json, message) => expect(() => define(json)).toThrow(message));
