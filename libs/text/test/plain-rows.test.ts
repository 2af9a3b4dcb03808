// A few rows are read one by one, and a longer run by the SIMD scanners. Both ways must give the same.
import fc from 'fast-check';
import { stopThreads } from '#runtime';
import { readMessages } from '#text';
import { SEEDED } from '../../../test/support/arbitraries.js';
import { fieldsOf, read, shownRows } from './reading.js';

afterAll(stopThreads);

const COLUMNS = {
  real: 'double',
  single: 'float',
  whole: 'int',
  wide: 'long',
  time: 'timestamp',
  day: 'date',
  flag: 'boolean',
  price: 'decimal(6,2)',
  text: 'string',
};
const NAMES = Object.keys(COLUMNS);
const USUAL = ['1.5', '2', '3', '4', '"2024-01-31T12:00:00Z"', '"2024-01-31"', 'true', '5.25', '"six"'];
/** Enough for a scanner to be under way. */
const USUAL_ROWS = 40;

const numbers = fc.oneof(
  fc.stringMatching(/^-?\d{0,17}(\.\d{0,17})?$/),
  fc.stringMatching(/^-?[1-9]\d{0,8}([.,]\d{1,8})?$/),
  fc.constantFrom(
    '0',
    '-0',
    '-0.0',
    '01',
    '1e3',
    '+1',
    '999999999',
    '2147483648',
    '1.2.3',
    '"7"',
    '"1,5"',
    '7x',
    'NaN',
  ),
);
const times = fc
  .tuple(
    fc.constantFrom('0001', '0002', '1600', '1900', '1969', '2000', '2023', '2024', '9998', '9999', '20x4'),
    fc.constantFrom('01-01', '02-28', '02-29', '03-01', '04-31', '12-31', '13-01', '00-10', '10-00'),
    fc.constantFrom('T', ' ', 't'),
    fc.constantFrom('00:00:00', '23:59:59', '24:00:00', '12:60:00', '12:00:60', '12:00', '02:30:00'),
    fc.constantFrom('', '', '.5', '.123456', '.1234567891', '.'),
    fc.constantFrom('Z', 'Z', '', '+05:30', '-23:59', '+24:00', '+0530', ' UTC', 'Zx'),
  )
  .map(([year, ...rest]) => `"${year}-${rest.join('')}"`);
const others = fc.constantFrom(
  ...[
    'null',
    'nullx',
    'nul',
    '',
    ' 8',
    '8 ',
    'false',
    'yes',
    '[]',
    '{}',
    '#',
    '""',
    '"six"',
    '"six "',
    'six',
    '"sixty"',
  ],
  ...['"a\\"b"', '"a""b"', '"\\u00e9"', '"\\x"', '"é🌊"', '"a\tb"', '"a,b"', '"2024-02-30"', `"${'long '.repeat(9)}"`],
);

/** The usual cells, with one or two of them replaced. */
const odd = fc
  .array(
    fc.oneof(
      fc.tuple(fc.constantFrom(0, 1, 2, 3, 7), numbers),
      fc.tuple(fc.constant(4), times),
      fc.tuple(fc.nat(8), others),
    ),
    {
      minLength: 1,
      maxLength: 2,
    },
  )
  .map((changes) => changes.reduce((cells, [at, text]) => cells.with(at, text), USUAL));

/** A stretch of the usual row's text is replaced, as when a line has lost its start, its middle or its end. */
const damage = fc.record({
  from: fc.oneof(fc.constant(0), fc.nat(150)),
  length: fc.oneof(fc.nat(2), fc.nat(150)),
  insert: fc.constantFrom('', '', '', ...'{}[],:"\\ \r\n\0'),
});

const object = (cells) => `{${cells.flatMap((text, at) => (text === '' ? [] : `"${NAMES[at]}":${text}`))}}`;
const SYNTAXES = {
  ndjson: { row: object, whole: (rows) => rows.join('\n') },
  json: { row: object, whole: (rows) => `[${rows.join(', ')}]` },
  csv: { row: (cells) => cells.join(), whole: (rows) => [NAMES.join(), ...rows, ''].join('\r\n') },
};

/** The text of a row that is not the usual one. */
const unusual = (row) =>
  fc.oneof(
    odd.map(row),
    damage.map(({ from, length, insert }) => row(USUAL).slice(0, from) + insert + row(USUAL).slice(from + length)),
  );

async function agree(outcome, usual, own) {
  const [few, many] = await Promise.all(
    [1, USUAL_ROWS].map((count) => outcome([...Array(count).fill(usual), own, own, usual])),
  );
  expect({ ...many, rows: many.rows?.slice(USUAL_ROWS - 1) }).toEqual(few);
}

test.each([
  ['ndjson', {}],
  ['ndjson', { missing: ['0', 'six'], timeZone: 'Europe/Paris' }],
  ['json', {}],
  ['csv', { delimiter: ',', decimalMark: 'point', comment: '#' }],
  ['csv', { delimiter: ',', decimalMark: 'point', timeZone: 'America/Denver', missing: ['whole=1'] }],
])('%s with %j', (format, reading) => {
  const { row, whole } = SYNTAXES[format];
  const outcome = (lines) =>
    read(whole(lines), COLUMNS, { format, onError: 'skip', reading }).then(
      ({ rows, rejects }) => ({ rows, rejects: rejects.map(({ cause, bytes }) => ({ cause, bytes })) }),
      ({ details }) => ({ failure: details.cause }),
    );
  return fc.assert(
    fc.asyncProperty(unusual(row), (own) => agree(outcome, row(USUAL), own)),
    { ...SEEDED, numRuns: 600 },
  );
});

test('a line that has lost its first members is a bad row', async () => {
  const text = `${'{"a":1,"b":2}\n'.repeat(USUAL_ROWS)},"b":3}\n`;
  const { rows, rejects } = await read(text, { a: 'int', b: 'int' }, { onError: 'skip' });
  expect([rows.length, rejects.length]).toEqual([USUAL_ROWS, 1]);
});

test('CSV with a decimal comma', async () => {
  const { rows } = await read(`a;b\n${'1,5;-20,25\n'.repeat(USUAL_ROWS)}`, { a: 'double', b: 'float' });
  expect(rows).toEqual(Array(USUAL_ROWS).fill({ a: 1.5, b: -20.25 }));
});

test('a comment is no row, even where it has a cell for each column', async () => {
  const text = `a,b\n${`${'x,y\n'.repeat(USUAL_ROWS)}% not,a row\n`.repeat(2)}x,y\n`;
  const { rows } = await read(text, { a: 'string', b: 'string' }, { reading: { comment: '%' } });
  expect(rows).toEqual(Array(2 * USUAL_ROWS + 1).fill({ a: 'x', b: 'y' }));
});

test('messages, some of which are not one row', () => {
  async function outcome(texts) {
    const { batch, rejects, counts } = await readMessages(
      texts.map((text) => Buffer.from(text)),
      fieldsOf(COLUMNS),
    );
    return { rows: shownRows(batch), causes: rejects.map(({ cause }) => cause), counts: [...counts.slice(-3)] };
  }
  const wrappings = fc.constantFrom('@', '@', '@', ' @\n', '@\n@', '@\0@', '@\0', '@x', '[@]', '');
  const usual = object(USUAL);
  const property = fc.asyncProperty(fc.oneof(unusual(object), fc.constant(usual)), wrappings, (own, wrapping) =>
    agree(
      outcome,
      usual,
      wrapping.replaceAll('@', () => own),
    ),
  );
  return fc.assert(property, { ...SEEDED, numRuns: 600 });
});

test('rows of many different texts, over many scans', async () => {
  const texts = fc.sample(fc.option(fc.oneof(fc.nat(50), fc.nat(20_000))), { ...SEEDED, numRuns: 30_000 });
  const rows = texts.map((text, whole) => ({ whole, a: text === null ? null : `é${text}`, b: `é${whole % 7}` }));
  const columns = { whole: 'int', a: 'string', b: 'string' };
  const csv = `whole,a,b\n${rows.map((row) => Object.values(row).join()).join('\n')}`;
  for (const text of [rows.map((row) => JSON.stringify(row)).join('\n'), csv])
    expect(JSON.stringify((await read(text, columns)).rows)).toBe(JSON.stringify(rows));
});
