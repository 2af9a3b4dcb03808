import { isSharedArrayBuffer } from 'node:util/types';
import { countFlags } from '#kernels';
import type { Column } from './column.js';
import { emptyDictionary } from './dictionary.js';
import { itemType, type ColumnType } from './types.js';

// An absent column is null in every row, and costs no memory: its buffers are views of one block of zeros that nobody
// writes. Code that reads columns need not know. The block is shared memory, so a thread gets it with no copy, and no
// other column may keep its validity in shared memory, since that is how an absent one is recognized.

let block = new SharedArrayBuffer(1 << 20);

function sharedZeros(bytes: number): SharedArrayBuffer {
  if (bytes > block.byteLength) block = new SharedArrayBuffer(2 ** Math.ceil(Math.log2(bytes)));
  return block;
}

export const absentColumn = (type: ColumnType, length: number): Column =>
  length > 0 ? nullsIn(sharedZeros, type, length) : nullColumn(type, 0);

/** A column of nulls with memory of its own, for the caller to fill in. */
export const nullColumn = (type: ColumnType, length: number): Column =>
  nullsIn((bytes) => new ArrayBuffer(bytes), type, length);

export const isAbsent = ({ valid }: Column): boolean =>
  valid !== null && valid[0] === 0 && isSharedArrayBuffer(valid.buffer);

/** Whether every row is null, be the column absent or an ordinary one. */
export const isAllNull = (column: Column): boolean =>
  column.length === 0 || isAbsent(column) || (column.valid !== null && !column.valid.includes(1));

function nullsIn(zeros: (bytes: number) => ArrayBufferLike, type: ColumnType, length: number): Column {
  const bytes = () => new Uint8Array(zeros(length), 0, length);
  const ints = (count: number) => new Int32Array(zeros(4 * count), 0, count);
  const longs = (count: number) => new BigInt64Array(zeros(8 * count), 0, count);
  const base = { type, length, valid: bytes() };
  switch (type.kind) {
    case 'boolean':
      return { layout: 'numbers', ...base, values: bytes() };
    case 'int':
    case 'date':
      return { layout: 'numbers', ...base, values: ints(length) };
    case 'float':
      return { layout: 'numbers', ...base, values: new Float32Array(zeros(4 * length), 0, length) };
    case 'double':
      return { layout: 'numbers', ...base, values: new Float64Array(zeros(8 * length), 0, length) };
    case 'long':
    case 'timestamp':
      return { layout: 'longs', ...base, values: longs(length) };
    case 'decimal':
      return { layout: 'decimals', ...base, values: longs(2 * length) };
    case 'string':
    case 'binary':
      return { layout: 'text', ...base, codes: ints(length), dictionary: emptyDictionary() };
    case 'list':
    case 'map': {
      const items = { ...nullColumn(itemType(type), 0), valid: null };
      return { layout: 'list', ...base, offsets: ints(length + 1), items };
    }
    case 'struct':
      return { layout: 'struct', ...base, children: type.fields.map((field) => nullsIn(zeros, field.type, length)) };
  }
}

export function countNulls(column: Column): number {
  const { valid, length } = column;
  if (!valid) return 0;
  if (isAbsent(column)) return length;
  return length - countFlags(valid);
}
