// Each kernel beside a plain version, on random input. The scanners' plain version is the reader that goes row by row,
// in libs/text/test/plain-rows.test.ts.
import fc from 'fast-check';
import { formatDate, formatDecimal, formatTimestamp } from '#columns';
import {
  countFlags,
  expandEntries,
  gatherValues,
  Mask,
  mergeKeys,
  packFlags,
  PageValues,
  spellEach,
  spellRows,
  sumStretches,
  translateCodes,
  unpackFlags,
} from '#kernels';
import { readDeltas } from '../../../dist/libs/parquet/src/flat/deltas.js';
import { PageReader } from '../../../dist/libs/parquet/src/flat/page-bytes.js';
import { readRuns } from '../../../dist/libs/parquet/src/flat/runs.js';
import { SEEDED } from '../../../test/support/arbitraries.js';

const check = (...parts) => fc.assert(fc.property(...parts), { ...SEEDED, numRuns: 200 });
const many = (item, minLength = 0, maxLength = 300) => fc.array(item, { minLength, maxLength, size: 'max' });
const orNull = (item) => fc.option(item, { freq: 4 });
const flag = fc.constantFrom(0, 1);
const long = fc.oneof(fc.bigInt(-5n, 5n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
const small = fc.integer({ min: -3, max: 3 });
const validOf = (values) => (values.includes(null) ? Uint8Array.from(values, (value) => +(value !== null)) : null);
const placesOf = (flags) => [...flags.keys()].filter((row) => flags[row]);

function entriesOf(texts) {
  const offsets = new Int32Array(texts.length + 1);
  texts.forEach((text, at) => (offsets[at + 1] = offsets[at] + Buffer.byteLength(text)));
  return { offsets, bytes: Buffer.from(texts.join('')) };
}
const textsOf = ({ offsets, bytes }) =>
  Array.from(offsets.subarray(1), (end, at) => Buffer.from(bytes.subarray(offsets[at], end)).toString());

describe('masks', () => {
  const HOLDS = { below: (a, b) => a < b, 'at most': (a, b) => a <= b, equal: (a, b) => a === b };

  test.each([
    [Float64Array, fc.oneof(small, fc.double())],
    [Float32Array, fc.oneof(small, fc.float())],
    [Int32Array, fc.oneof(small, fc.integer())],
    [Uint8Array, flag],
    [BigInt64Array, long],
  ])('a comparison of a %p', (Values, value) =>
    check(many(value), fc.constantFrom(...Object.keys(HOLDS)), value, (values, question, constant) => {
      const rows = Mask.use(
        values.length,
        (mask) => (mask.compare(Values.from(values), question, constant), mask.rows()),
      );
      expect([...rows]).toEqual(placesOf(values.map((each) => HOLDS[question](each, constant))));
    }),
  );

  test('not, and, or, and their count', () =>
    check(many(fc.tuple(flag, flag, flag)), (triples) =>
      Mask.use(triples.length, (mask) => {
        const flagsAt = (at) => Uint8Array.from(triples, (triple) => triple[at]);
        mask.set(flagsAt(0));
        mask.invert();
        mask.spare().set(flagsAt(1));
        mask.and(mask.spare());
        mask.spare().set(flagsAt(2));
        mask.or(mask.spare());
        const expected = placesOf(triples.map(([a, b, c]) => (!a && b) || c));
        expect([mask.count(), ...mask.rows(7)]).toEqual([expected.length, ...expected.map((row) => row + 7)]);
      }),
    ));

  test('flags are packed, unpacked and counted', () =>
    check(many(flag), (flags) => {
      const bits = new Array(8 * Math.ceil(flags.length / 64)).fill(0);
      flags.forEach((one, row) => (bits[row >> 3] |= one << (row % 8)));
      expect([...packFlags(Uint8Array.from(flags))]).toEqual(bits);
      expect([...unpackFlags(Uint8Array.from(bits), flags.length)]).toEqual(flags);
      expect(countFlags(Uint8Array.from(flags))).toBe(placesOf(flags).length);
    }));
});

describe('spelling', () => {
  const spelled = (column, length) => textsOf(spellEach([{ valid: null, before: '', ifNull: '', ...column }], length));
  const doubles = (values) => spelled({ kind: 'double', values: Float64Array.from(values) }, values.length);
  const decimal = fc
    .tuple(fc.integer(), fc.integer({ min: -16, max: 16 }))
    .map(([digits, ten]) => Number(`${digits}e${ten}`));
  const anyBits = long.map((bits) => new Float64Array(BigInt64Array.of(bits).buffer)[0]);

  test('doubles', () =>
    check(many(fc.oneof(fc.double(), decimal, anyBits)), (values) =>
      expect(doubles(values)).toEqual(values.map(String)),
    ));

  test('each power of two and of ten, and the doubles next to it', () => {
    const twos = Array.from({ length: 2098 }, (_, at) => 2 ** (at - 1074));
    const tens = Array.from({ length: 632 }, (_, at) => Number(`1e${at - 323}`));
    const bits = [...new BigInt64Array(Float64Array.from([...twos, ...tens]).buffer)];
    const values = [...new Float64Array(BigInt64Array.from(bits.flatMap((own) => [own - 1n, own, own + 1n])).buffer)];
    expect(doubles(values)).toEqual(values.map(String));
  });

  test.each([
    ['int', Int32Array, fc.oneof(small, fc.integer()), String],
    ['long', BigInt64Array, long, String],
    [
      'date',
      Int32Array,
      fc.oneof(fc.integer({ min: -8e5, max: 3e6 }), fc.integer({ min: -1e8, max: 1e8 })),
      formatDate,
    ],
    [
      'timestamp',
      BigInt64Array,
      fc.tuple(fc.bigInt(-(10n ** 12n), 10n ** 12n), fc.constantFrom(1n, 1000n, 10n ** 6n)).map(([a, b]) => a * b),
      formatTimestamp,
    ],
  ])('a column of the kind %s', (kind, Values, value, format) =>
    check(many(value), (values) =>
      expect(spelled({ kind, values: Values.from(values) }, values.length)).toEqual(values.map((each) => format(each))),
    ),
  );

  test('decimals', () =>
    check(many(fc.oneof(long, fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n))), fc.nat(38), (units, scale) => {
      const values = BigInt64Array.from(units.flatMap((each) => [each, each >> 64n]));
      expect(spelled({ kind: 'decimal', values, scale }, units.length)).toEqual(
        units.map((each) => formatDecimal(each, scale)),
      );
    }));

  test('strings', () =>
    check(
      many(
        fc.string({ unit: fc.oneof(fc.nat(127).map(String.fromCharCode), fc.constantFrom('é', '🌊')), maxLength: 40 }),
        0,
        20,
      ),
      (texts) =>
        expect(spelled({ kind: 'jsonString', entries: entriesOf(texts) }, texts.length)).toEqual(
          texts.map((text) => JSON.stringify(text)),
        ),
    ));

  test('rows that outgrow the room for output, one by one and together', () => {
    const texts = ['a', '\u0001'.repeat(5 << 20), 'b', ...Array.from({ length: 3000 }, (_, at) => `${at}`.repeat(900))];
    const column = { kind: 'jsonString', entries: entriesOf(texts), valid: null, before: '', ifNull: '' };
    const expected = Buffer.from(texts.map((text) => `${JSON.stringify(text)}\n`).join(''));
    expect(expected.equals(spellRows([column], texts.length, { after: '\n' }))).toBe(true);
  });
});

describe('the values of a page', () => {
  const runs = many(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 1, 7, 63, 64, 200)), 1, 30);

  test('runs read back', () =>
    check(runs, fc.integer({ min: 1, max: 25 }), (lengths, bits) => {
      const values = lengths.flatMap(([value, length]) => new Array(length).fill(value % 2 ** bits));
      const bytes = PageValues.use((bits === 1 ? Uint8Array : Int32Array).from(values), null, (page) =>
        page.runs(bits),
      );
      const read = new Int32Array(values.length);
      readRuns(new PageReader(bytes), read, bits);
      expect([...read]).toEqual(values);
    }));

  test('deltas read back', () =>
    check(fc.oneof(many(long, 1, 600), many(fc.bigInt(0n, 1000n), 1, 600)), (values) => {
      const read = new BigInt64Array(values.length);
      readDeltas(
        new PageReader(PageValues.use(BigInt64Array.from(values), null, (page) => page.deltas())),
        new Int32Array(read.buffer),
      );
      expect([...read]).toEqual(values);
    }));

  test.each([
    [Int32Array, fc.oneof(small, fc.integer()), 0],
    [BigInt64Array, long, 0n],
    [Float64Array, fc.oneof(small, fc.double({ min: 1, noNaN: true })), NaN],
    [Float32Array, fc.oneof(small, fc.float({ min: 1, noNaN: true })), NaN],
  ])('the bounds and the dictionary of a %p', (Values, value, inNulls) =>
    check(many(orNull(value)), fc.nat(300), (values, most) => {
      const present = values.filter((each) => each !== null);
      const [distinct, sorted] = [[...new Set(present)], Values.from(present).sort()];
      const listOf = (page, As = Values) => [...new As(page.plain().buffer)];
      PageValues.use(
        Values.from(values, (each) => each ?? inNulls),
        validOf(values),
        (page) => {
          const [bounds, coded] = [page.bounds(Number.isNaN(inNulls)), page.dictionary(most)];
          expect(listOf(page)).toEqual(present);
          expect(bounds && [...new Values(bounds)]).toEqual(
            present.length > 0 ? [sorted[0], sorted.at(-1)] : undefined,
          );
          const expected = [distinct, present.map((each) => distinct.indexOf(each))];
          const fits = present.length > 0 && distinct.length <= most;
          expect(coded && [listOf(coded.entries), listOf(coded.codes, Int32Array)]).toEqual(
            fits ? expected : undefined,
          );
        },
      );
    }),
  );
});

describe('rows', () => {
  const codes = many(orNull(fc.nat(9)));
  // What a null row holds must never be used.
  const coded = (list) => ({ codes: Int32Array.from(list, (code) => code ?? 1e9), valid: validOf(list) });

  test.each([1, 4, 8, 16])('values of %i bytes are gathered', (width) =>
    check(fc.uint8Array({ minLength: 10 * width, maxLength: 10 * width }), many(fc.nat(9), 1), (source, order) => {
      const target = new Uint8Array(order.length * width);
      gatherValues(source, Int32Array.from(order), target);
      expect([...target]).toEqual(order.flatMap((row) => [...source.subarray(row * width, (row + 1) * width)]));
    }),
  );

  test('codes are translated', () =>
    check(codes, (list) => {
      const [asked, target] = [[], new Int32Array(list.length)];
      translateCodes({ ...coded(list), entries: 10 }, (code) => asked.push(code), target);
      expect(asked).toEqual([...new Set(list.filter((code) => code !== null))]);
      expect([...target]).toEqual(list.map((code) => asked.indexOf(code) + 1));
    }));

  test('entries are expanded', () =>
    check(codes, many(fc.string({ maxLength: 40 }), 10, 10), (list, texts) => {
      const { codes, valid } = coded(list);
      expect(textsOf(expandEntries(codes, valid, entriesOf(texts)))).toEqual(list.map((code) => texts[code] ?? ''));
    }));

  test('keys are merged until a list that is cut runs out', () =>
    check(many(fc.tuple(many(long, 1, 40), fc.nat(5)), 1, 9), fc.nat(400), (given, most) => {
      let unique = 0n;
      const lists = given.map(([keys, cut]) => ({
        first: BigInt64Array.from(keys).sort(),
        second: BigInt64Array.from(keys, () => unique++),
        isCut: cut === 0,
      }));
      const all = lists
        .flatMap(({ first, second, isCut }, list) =>
          Array.from(first, (key, at) => ({ key, tie: second[at], list, ends: isCut && at === first.length - 1 })),
        )
        .sort((a, b) => Number(a.key - b.key || a.tie - b.tie));
      const expected = all.slice(0, Math.min(most, all.findIndex(({ ends }) => ends) + 1 || Infinity));
      expect([...mergeKeys(lists, most)]).toEqual(expected.map(({ list }) => list));
    }));

  test('stretches are summed', () =>
    check(many(many(orNull(fc.integer()), 0, 20), 0, 20), (stretches) => {
      const values = stretches.flat();
      let end = 0;
      const ends = Int32Array.from(stretches, ({ length }) => (end += length));
      const totals = sumStretches(
        Float64Array.from(values, (value) => value ?? NaN),
        validOf(values),
        ends,
      );
      const present = stretches.map((own) => own.filter((value) => value !== null));
      expect([...totals]).toEqual(present.flatMap((own) => [own.reduce((a, b) => a + b, 0), own.length]));
    }));
});
