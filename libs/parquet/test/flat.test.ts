// Our own coding of flat columns, with parquet-wasm as the judge in both directions.
import fc from 'fast-check';
import { columnOf, compareScalars, slice } from '#columns';
import { comparable, SEEDED, valueOf } from '../../../test/support/arbitraries.js';
import { COMPRESSIONS } from '../../../dist/libs/parquet/src/compression.js';
import { decodeFlat } from '../../../dist/libs/parquet/src/flat/decode.js';
import { encodeFlat } from '../../../dist/libs/parquet/src/flat/encode.js';
import { FLAT_TYPES } from '../../../dist/libs/parquet/src/flat/types.js';
import { decodeNested, encodeNested } from '../../../dist/libs/parquet/src/nested.js';
import { valuesOf } from '../../../test/support/values.js';

const same = (a, b) => Object.is(a, b) || (ArrayBuffer.isView(a) && comparable(a) === comparable(b));
const firstDifference = (column, expected) => {
  expect(column.length).toBe(expected.length);
  return valuesOf(column).findIndex((value, row) => !same(value, expected[row]));
};

function crossCheck(type, values, compression = COMPRESSIONS.zstd) {
  // A slice starts in the middle of its buffers, and has a dictionary entry to spare.
  const column = slice(columnOf(type, [values.at(-1), ...values]), 1, values.length + 1);
  const [ours, theirs] = [encodeFlat, encodeNested].map((encode) => encode('x', column, compression));
  for (const { elements, chunks } of [ours, theirs]) {
    const [{ chunk, bytes }] = chunks;
    const byLibrary = decodeNested({ name: 'x', type }, { name: 'x', elements }, values.length, [chunk], bytes);
    expect(firstDifference(byLibrary, values)).toBe(-1);
    expect(firstDifference(decodeFlat(type, chunk, bytes), values)).toBe(-1);
  }
  expect(JSON.stringify(ours.elements)).toBe(JSON.stringify(theirs.elements));
  const [own, judged] = [ours, theirs].map(({ chunks }) => chunks[0].chunk.statistics);
  const facts = ({ min, max, nulls, exact }) => comparable(exact ? [min, max, nulls] : [nulls]);
  expect(facts(own)).toEqual(facts(judged));
  return ours.chunks[0].chunk;
}

const runsOf = (type) =>
  fc
    .array(fc.tuple(valueOf(type), fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 150 }))), {
      minLength: 1,
      maxLength: 30,
      size: 'max',
    })
    .map((runs) => runs.flatMap(([value, length]) => Array(length).fill(value)));

test.each(Object.keys(FLAT_TYPES))('%s values, in runs of any length', (kind) => {
  const distinct = fc.array(valueOf({ kind }), { minLength: 1, maxLength: 300, size: 'max' });
  const cases = [fc.oneof(runsOf({ kind }), distinct), fc.constantFrom(...Object.values(COMPRESSIONS))];
  fc.assert(
    fc.property(...cases, (values, compression) => void crossCheck({ kind }, values, compression)),
    { ...SEEDED, numRuns: 20 },
  );
});

test('steps of every width, up to those that wrap around', () => {
  for (let width = 0n; width <= 64n; width++) {
    let value = -5n;
    const step = (row) => 1n + BigInt.asUintN(Number(width), BigInt(row) * 0x9e3779b97f4a7c15n);
    const values = Array.from(
      { length: 200 + 3 * Number(width) },
      (_, row) => (value = BigInt.asIntN(64, value + step(row))),
    );
    expect(crossCheck({ kind: 'timestamp' }, values).encodings).toContain(5);
  }
});

test.each([1, 256, 257, 9000, 30_000])('a large row group with %i distinct values', (distinct) => {
  const numbers = Array.from({ length: 30_000 }, (_, row) => (row % 97 === 5 ? null : (row * 7919) % distinct));
  const as = (convert) => numbers.map((number) => (number === null ? null : convert(number)));
  expect(
    crossCheck(
      { kind: 'double' },
      as((number) => number / 10),
    ).dictionarySize > 0,
  ).toBe(distinct < 30_000);
  // The library gives up a dictionary of more than a megabyte, in the middle of the chunk.
  crossCheck(
    { kind: 'string' },
    as((number) => String(number).padStart(60, 'x')),
  );
});

test('a column of nulls, and a text too large for the memory that pages share', () => {
  for (const kind of Object.keys(FLAT_TYPES)) crossCheck({ kind }, Array(100).fill(null));
  crossCheck({ kind: 'string' }, ['a', 'é'.repeat(600_000), 'a']);
});

test('long text gets short bounds that are true, and are still text', () => {
  const unit = fc.constantFrom('a', '\x7f', '¿', 'é', '\ud7ff', '😀', '\u{10ffff}');
  const texts = fc.array(fc.string({ unit, minLength: 15, maxLength: 70, size: 'max' }), {
    minLength: 1,
    maxLength: 3,
  });
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  fc.assert(
    fc.property(texts, (values) => {
      const { chunks } = encodeFlat('x', columnOf({ kind: 'string' }, values), COMPRESSIONS.none);
      const { min, max, exact } = chunks[0].chunk.statistics;
      const sorted = values.toSorted(compareScalars);
      const slack = [compareScalars(sorted[0], utf8.decode(min)), compareScalars(utf8.decode(max), sorted.at(-1))];
      expect(slack.every((order) => order >= 0)).toBe(true);
      expect(exact).toBe(slack.every((order) => order === 0));
      expect(min.length).toBeLessThanOrEqual(64);
    }),
    { ...SEEDED, numRuns: 200 },
  );
  const { chunks } = encodeFlat(
    'x',
    columnOf({ kind: 'binary' }, [Buffer.alloc(70, 255).fill(7, 0, 1)]),
    COMPRESSIONS.none,
  );
  expect([...chunks[0].chunk.statistics.max]).toEqual([8]);
});
