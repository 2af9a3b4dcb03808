import { LEAST_KERNEL_ROWS, translateCodes } from '#kernels';
import { sumOf } from '#runtime';
import { absentColumn, isAllNull } from './absent.js';
import {
  numberArray,
  type Column,
  type ListColumn,
  type LongColumn,
  type NumberColumn,
  type StructColumn,
  type TextColumn,
} from './column.js';
import { DictionaryBuilder, entryCount, Recoding } from './dictionary.js';

/** Copies one or more columns of a type into one that shares no memory with them and has no spare dictionary entry. */
export function concat(parts: readonly Column[]): Column {
  const [first] = parts;
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  if (length > 0 && parts.every(isAllNull)) return absentColumn(first.type, length);
  const valid = concatValidity(parts, length);
  switch (first.layout) {
    case 'numbers': {
      const arrays = (parts as NumberColumn[]).map((part) => part.values);
      return { ...first, length, valid, values: fill(numberArray(first.type, length), arrays) };
    }
    case 'longs':
    case 'decimals': {
      const arrays = (parts as LongColumn[]).map((part) => part.values);
      const values = new BigInt64Array(first.layout === 'longs' ? length : 2 * length);
      return { ...first, length, valid, values: fill(values, arrays) };
    }
    case 'text':
      return { ...first, length, valid, ...concatText(parts as TextColumn[], length) };
    case 'struct': {
      const children = first.children.map((_, at) =>
        concat((parts as StructColumn[]).map((part) => part.children[at])),
      );
      return { ...first, length, valid, children };
    }
    case 'list': {
      const lists = parts as ListColumn[];
      const offsets = new Int32Array(length + 1);
      let row = 0;
      for (const list of lists) {
        const base = offsets[row];
        for (let at = 1; at <= list.length; at++) offsets[++row] = base + list.offsets[at];
      }
      return { ...first, length, valid, offsets, items: concat(lists.map((list) => list.items)) };
    }
  }
}

/**
 * Like `concat`, but it puts the dictionaries of text one after another, whatever entries they repeat. For text that
 * seldom repeats, that spares a table of every entry.
 */
export function concatEntries(parts: readonly TextColumn[]): TextColumn {
  const length = sumOf(parts, (part) => part.length);
  const [codes, offsets] = [
    new Int32Array(length),
    new Int32Array(1 + sumOf(parts, ({ dictionary }) => entryCount(dictionary))),
  ];
  const bytes = new Uint8Array(sumOf(parts, ({ dictionary: { offsets } }) => offsets.at(-1)! - offsets[0]));
  let [row, entry] = [0, 0];
  for (const { codes: own, dictionary } of parts) {
    const [from, start] = [dictionary.offsets, offsets[entry]];
    for (let at = 0; at < own.length; at++) codes[row++] = entry + own[at];
    for (let code = 1; code < from.length; code++) offsets[++entry] = start + from[code] - from[0];
    bytes.set(dictionary.bytes.subarray(from[0], from.at(-1)), start);
  }
  return { ...parts[0], length, valid: concatValidity(parts, length), codes, dictionary: { offsets, bytes } };
}

/** A dictionary of up to this many bytes for each row is copied sooner than the entries in use are picked out. */
const DICTIONARY_BYTES_PER_ROW = 64;

/** The column, or a copy with a dictionary of its own if it is a small slice that shares that of a far larger one. */
export function withoutSpareEntries(column: TextColumn): TextColumn {
  const { bytes, offsets } = column.dictionary;
  const isSmall = bytes.length + offsets.byteLength <= 4096 + DICTIONARY_BYTES_PER_ROW * column.length;
  return isSmall ? column : (concat([column]) as TextColumn);
}

function fill<Item, Target extends { set(source: ArrayLike<Item>, at: number): void }>(
  target: Target,
  sources: ArrayLike<Item>[],
): Target {
  let at = 0;
  for (const source of sources) {
    target.set(source, at);
    at += source.length;
  }
  return target;
}

function concatValidity(parts: readonly Column[], length: number): Uint8Array | null {
  if (!parts.some((part) => part.valid?.includes(0))) return null;
  const valid = new Uint8Array(length).fill(1);
  let at = 0;
  for (const part of parts) {
    if (part.valid) valid.set(part.valid, at);
    at += part.length;
  }
  return valid;
}

function concatText(parts: TextColumn[], length: number): Pick<TextColumn, 'codes' | 'dictionary'> {
  const merged = new DictionaryBuilder();
  const codes = new Int32Array(length);
  let at = 0;
  for (const part of parts) recode(part, merged, codes.subarray(at, (at += part.length)));
  return { codes, dictionary: merged.finish() };
}

/** Gives each row the code that its text has in `merged`. */
function recode({ dictionary, valid, codes }: TextColumn, merged: DictionaryBuilder, into: Int32Array): void {
  const recoding = new Recoding(dictionary, merged, into.length);
  if (valid === null && into.length > 0 && entryCount(dictionary) === 1) return void into.fill(recoding.of(0));
  const entries = entryCount(dictionary);
  if (into.length >= LEAST_KERNEL_ROWS && entries <= into.length)
    return translateCodes({ codes, valid, entries }, (code) => recoding.of(code), into);
  let previous = -1;
  let recoded = 0;
  for (let row = 0; row < into.length; row++) {
    if (valid !== null && valid[row] === 0) continue;
    if (codes[row] !== previous) recoded = recoding.of((previous = codes[row]));
    into[row] = recoded;
  }
}
