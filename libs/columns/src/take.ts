import { numberArray, wordsOf, type Column, type NumberArray } from './column.js';

/** Row numbers, in the order wanted. */
export type Rows = Int32Array;

export function rowRange(start: number, end: number): Rows {
  const rows = new Int32Array(end - start);
  for (let at = 0; at < rows.length; at++) rows[at] = start + at;
  return rows;
}

/** Copies the given rows. Text keeps sharing its dictionary with the source. */
export function take(column: Column, rows: Rows): Column {
  const { length } = rows;
  const valid = column.valid && gather(column.valid, rows, new Uint8Array(length));
  switch (column.layout) {
    case 'numbers':
      return { ...column, length, valid, values: gather(column.values, rows, numberArray(column.type, length)) };
    case 'longs':
      return { ...column, length, valid, values: gatherWide(column.values, rows, 1) };
    case 'decimals':
      return { ...column, length, valid, values: gatherWide(column.values, rows, 2) };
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

/** A view of the rows from `start` up to `end`, sharing the source's memory. */
export function slice(column: Column, start: number, end: number): Column {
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

function gather<Values extends NumberArray>(source: Values, rows: Rows, target: Values): Values {
  for (let at = 0; at < rows.length; at++) target[at] = source[rows[at]];
  return target;
}

function gatherWide(source: BigInt64Array, rows: Rows, longsPerRow: number): BigInt64Array {
  const target = new BigInt64Array(rows.length * longsPerRow);
  const from = wordsOf(source);
  const to = wordsOf(target);
  const width = 2 * longsPerRow;
  for (let at = 0, next = 0; at < rows.length; at++) {
    for (let word = rows[at] * width, end = word + width; word < end; word++) to[next++] = from[word];
  }
  return target;
}
