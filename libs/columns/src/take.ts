import { gatherValues, LEAST_KERNEL_ROWS } from '#kernels';
import { absentColumn, isAbsent } from './absent.js';
import { numberArray, wordsOf, type Column } from './column.js';

/** Row numbers, in the order wanted. */
export type Rows = Int32Array;

export function rowRange(start: number, end: number): Rows {
  const rows = new Int32Array(end - start);
  for (let at = 0; at < rows.length; at++) rows[at] = start + at;
  return rows;
}

export function joinRows(lists: readonly Rows[]): Rows {
  const rows = new Int32Array(lists.reduce((sum, { length }) => sum + length, 0));
  lists.reduce((at, own) => (rows.set(own, at), at + own.length), 0);
  return rows;
}

/** Copies the given rows. Text keeps sharing its dictionary with the source. */
export function take(column: Column, rows: Rows): Column {
  const { length } = rows;
  if (isAbsent(column)) return absentColumn(column.type, length);
  const valid = column.valid && gather(column.valid, rows, new Uint8Array(length));
  switch (column.layout) {
    case 'numbers':
      return { ...column, length, valid, values: gather(column.values, rows, numberArray(column.type, length)) };
    case 'longs':
      return { ...column, length, valid, values: gather(column.values, rows, new BigInt64Array(length)) };
    case 'decimals':
      return { ...column, length, valid, values: gather(column.values, rows, new BigInt64Array(2 * length)) };
    case 'text':
      return { ...column, length, valid, codes: gather(column.codes, rows, new Int32Array(length)) };
    case 'struct':
      return { ...column, length, valid, children: column.children.map((child) => take(child, rows)) };
    case 'list': {
      const from = column.offsets;
      const offsets = new Int32Array(length + 1);
      for (let at = 0; at < length; at++) offsets[at + 1] = offsets[at] + from[rows[at] + 1] - from[rows[at]];
      const items = new Int32Array(offsets[length]);
      for (let at = 0, next = 0; at < length; at++) {
        for (let item = from[rows[at]]; item < from[rows[at] + 1]; item++) items[next++] = item;
      }
      return { ...column, length, valid, offsets, items: take(column.items, items) };
    }
  }
}

export function areConsecutive(rows: Rows): boolean {
  for (let at = 1, first = rows[0]; at < rows.length; at++) if (rows[at] !== first + at) return false;
  return true;
}

/** A view where the rows are consecutive, and otherwise a copy. */
export const pick = (column: Column, rows: Rows): Column =>
  areConsecutive(rows) ? slice(column, rows[0], rows[0] + rows.length) : take(column, rows);

/** A view of the rows from `start` up to `end`, sharing the source's memory. */
export function slice(column: Column, start: number, end: number): Column {
  if (isAbsent(column)) return absentColumn(column.type, end - start);
  const base = { length: end - start, valid: column.valid && column.valid.subarray(start, end) };
  switch (column.layout) {
    case 'numbers':
      return { ...column, ...base, values: column.values.subarray(start, end) };
    case 'longs':
      return { ...column, ...base, values: column.values.subarray(start, end) };
    case 'decimals':
      return { ...column, ...base, values: column.values.subarray(2 * start, 2 * end) };
    case 'text':
      return { ...column, ...base, codes: column.codes.subarray(start, end) };
    case 'struct':
      return { ...column, ...base, children: column.children.map((child) => slice(child, start, end)) };
    case 'list': {
      const first = column.offsets[start];
      const offsets = column.offsets.subarray(start, end + 1).map((offset) => offset - first);
      return { ...column, ...base, offsets, items: slice(column.items, first, column.offsets[end]) };
    }
  }
}

// The kernel is several times as quick, but all of the source has to be copied to it first.
const MOST_BYTES_FOR_KERNEL = 8 << 20;

/** Values are copied as bytes or as words, whatever their type, since a loop is fastest when it sees one kind of array. */
function gather<Values extends ArrayBufferView>(source: Values, rows: Rows, target: Values): Values {
  const size = target.byteLength / rows.length;
  const paysForCopy = rows.length >= LEAST_KERNEL_ROWS && source.byteLength <= 3 * target.byteLength;
  if (paysForCopy && source.byteLength <= MOST_BYTES_FOR_KERNEL) gatherValues(source, rows, target);
  else if (size === 1)
    gatherBytes(source as ArrayBufferView as Uint8Array, rows, target as ArrayBufferView as Uint8Array);
  else if (size > 1) gatherWords(wordsOf(source), rows, wordsOf(target), size / 4);
  return target;
}

function gatherBytes(source: Uint8Array, rows: Rows, target: Uint8Array): void {
  for (let at = 0; at < rows.length; at++) target[at] = source[rows[at]];
}

/** Each value takes `width` words: one, or an even number. */
export function gatherWords(source: Int32Array, rows: Rows, target: Int32Array, width: number): void {
  if (width === 1) {
    for (let at = 0; at < rows.length; at++) target[at] = source[rows[at]];
    return;
  }
  for (let word = 0; word < width; word += 2) {
    for (let at = 0, to = word; at < rows.length; at++, to += width) {
      const from = rows[at] * width + word;
      target[to] = source[from];
      target[to + 1] = source[from + 1];
    }
  }
}

/** The row numbers below `length` that pass the test. */
export function rowsWhere(length: number, passes: (row: number) => boolean): Rows {
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (passes(row)) rows[count++] = row;
  return rows.subarray(0, count);
}
