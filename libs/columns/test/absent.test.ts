import fc from 'fast-check';
import {
  batchOf,
  columnOf,
  concatBatches,
  fromIpc,
  heldBytes,
  JoinedSize,
  piecesOf,
  project,
  rowRange,
  sliceBatch,
  takeBatch,
  toIpc,
  withoutAbsent,
} from '#columns';
import { schemaOf } from '#dataset';
import { comparable, EVERY_TYPE, rowsFor, SEEDED } from '../../../test/support/arbitraries.js';
import { rowsOf } from '../../../test/support/values.js';

const { fields } = schemaOf({ columns: EVERY_TYPE });
const expectRows = (batch, rows) => expect(comparable(rowsOf(batch))).toEqual(comparable(rows));
const absentRows = (length) => project({ fields: [], columns: [], length }, fields);
const nullRows = (length) => Array(length).fill(fields.map(() => null));

test('absent columns of every type take no memory, however they are cut, picked and joined', () => {
  const absent = absentRows(100_000);
  const batch = concatBatches([
    batchOf(fields, []),
    sliceBatch(absent, 5, 8),
    takeBatch(absent, rowRange(1, 3)),
    batchOf(fields, nullRows(2)),
  ]);
  expect([absent, batch].map(heldBytes)).toEqual([0, 0]);
  expectRows(batch, nullRows(7));
});

test('they are nulls among other rows, and come back after a message that leaves them out', () => {
  fc.assert(
    fc.property(rowsFor(fields, { maxLength: 3 }), (rows) => {
      const batch = concatBatches([absentRows(2), batchOf(fields, rows), absentRows(1)]);
      const [sent] = fromIpc(toIpc(withoutAbsent(batch), { dictionaries: true }));
      expectRows(project(sent, fields), [...nullRows(2), ...rows, ...nullRows(1)]);
    }),
    SEEDED,
  );
});

test('the size of a join counts a column in the rows that lack it', () => {
  const [a, b] = schemaOf({ columns: { a: 'double', b: 'double' } }).fields;
  const size = new JoinedSize();
  expect(size.add(project(batchOf([a], Array(1000).fill([1])), [a, b]))).toBe(8000);
  expect(size.add(batchOf([a, b], [[1, 2]]))).toBe(8 * 1001 + 8 + 9 * 1000);
});

test('pieces stay small where a few rows hold nearly all of the text', () => {
  const texts = [...Array(20).fill('x'.repeat(5000)), ...Array(1000).fill('')];
  const column = columnOf({ kind: 'string' }, texts);
  const batch = { fields: [{ name: 'a', type: column.type }], columns: [column], length: texts.length };
  const pieces = [...piecesOf(batch, 10_000)].map((piece) => rowsOf(piece.batch).flat());
  expect(pieces.flat()).toEqual(texts);
  expect(Math.max(...pieces.map((piece) => piece.join('').length))).toBeLessThanOrEqual(15_000);
});
