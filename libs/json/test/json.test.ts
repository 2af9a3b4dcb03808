import fc from 'fast-check';
import { orderedObject, parseJson } from '#json';

const key = fc.oneof(
  fc.nat(500).map(String),
  fc.constantFrom('__proto__', 'toJSON', '', '_1', '"1":', '\\', '007', '4294967295'),
  fc.string(),
);

/** JSON text, written without the help of an object. */
const { text } = fc.letrec((tie) => ({
  text: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(key, fc.integer(), fc.constantFrom(null, true)).map((value) => JSON.stringify(value)),
    fc.array(tie('text'), { maxLength: 3 }).map((items) => `[${items.join()}]`),
    fc
      .uniqueArray(fc.tuple(key, tie('text')), { selector: ([name]) => name, maxLength: 5 })
      .map((members) => `{${members.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join()}}`),
  ),
}));

test('JSON is written again as it was read', () => {
  fc.assert(
    fc.property(text, (json) => expect(JSON.stringify(parseJson(json))).toBe(json)),
    { seed: 1, numRuns: 1000 },
  );
});

test('a key may be escaped, spaced or repeated, and the last value counts', () => {
  expect(JSON.stringify(parseJson('{"a":1, "\\u0034\\u0032"\n : 2, "a":3}'))).toBe('{"a":3,"42":2}');
});

test('an error gives its position in the text as it was', () => {
  expect(() => parseJson('{"a":1,"2":2,}')).toThrow(/position 13/);
});

test('an ordered object refuses a new key, which it would not list', () => {
  const object = orderedObject([
    ['a', 1],
    ['2', 2],
  ]);
  expect(() => Object.assign(object, { b: 3 })).toThrow(/not extensible/);
});
