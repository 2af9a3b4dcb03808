import {
  wordsOf,
  type Column,
  type ListColumn,
  type NumberColumn,
  type StructColumn,
  type TextColumn,
} from './column.js';
import { compareEntries, entryCount } from './dictionary.js';

export type RowEquality = (rowA: number, rowB: number) => boolean;

/** Whether a row of `a` holds the very same as a row of `b`, which has its type. Nulls are the same, and -0 is not 0. */
export function sameValues(a: Column, b: Column): RowEquality {
  const isSame = samePresentValues(a, b);
  const [validA, validB] = [a.valid, b.valid];
  if (!validA && !validB) return isSame;
  return (rowA, rowB) => {
    const hasA = validA ? validA[rowA] : 1;
    return hasA === (validB ? validB[rowB] : 1) && (hasA === 0 || isSame(rowA, rowB));
  };
}

function samePresentValues(a: Column, b: Column): RowEquality {
  if (a.layout === 'struct') {
    const members = a.children.map((child, at) => sameValues(child, (b as StructColumn).children[at]));
    return (rowA, rowB) => members.every((isSame) => isSame(rowA, rowB));
  }
  if (a.layout === 'list') return sameLists(a, b as ListColumn);
  if (a.layout === 'text') return sameTexts(a, b as TextColumn);
  const { values } = b as NumberColumn;
  if (a.type.kind === 'boolean') return (rowA, rowB) => a.values[rowA] === values[rowB];
  const [left, right] = [wordsOf(a.values), wordsOf(values)];
  const width = a.layout === 'decimals' ? 4 : values.BYTES_PER_ELEMENT / 4;
  return (rowA, rowB) => {
    for (let word = 0; word < width; word++) if (left[rowA * width + word] !== right[rowB * width + word]) return false;
    return true;
  };
}

function sameLists(a: ListColumn, b: ListColumn): RowEquality {
  const isSame = sameValues(a.items, b.items);
  return (rowA, rowB) => {
    const [startA, startB] = [a.offsets[rowA], b.offsets[rowB]];
    const length = a.offsets[rowA + 1] - startA;
    if (length !== b.offsets[rowB + 1] - startB) return false;
    for (let item = 0; item < length; item++) if (!isSame(startA + item, startB + item)) return false;
    return true;
  };
}

function sameTexts(a: TextColumn, b: TextColumn): RowEquality {
  // Rows mostly repeat the text of their neighbours, so the last pair that was the same is remembered.
  let [knownA, knownB] = [-1, -1];
  return (rowA, rowB) => {
    const codeA = a.codes[rowA];
    const codeB = b.codes[rowB];
    if (codeA === knownA && codeB === knownB) return true;
    if (compareEntries(a.dictionary, codeA, b.dictionary, codeB) !== 0) return false;
    knownA = codeA;
    knownB = codeB;
    return true;
  };
}

/** A hash of each row of some scalar columns. Rows that `rowOrder` finds equal get the same one, whatever their batch. */
export function hashRows(columns: readonly Column[], seed: number): Int32Array {
  const hashes = new Int32Array(columns[0].length).fill(seed);
  for (const column of columns) {
    const { valid } = column;
    const words = comparableWords(column, seed);
    const width = words.length / column.length;
    for (let row = 0; row < hashes.length; row++) {
      let hash = mix(hashes[row], 1);
      if (!valid || valid[row]) for (let word = 0; word < width; word++) hash = mix(hash, words[row * width + word]);
      hashes[row] = hash;
    }
  }
  return hashes;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Gives equal floats equal bits. Adding 0 turns -0 into 0, and NaN has many patterns of bits. */
export const canonicalFloat = (value: number): number => (value === value ? value + 0 : NaN);

/** The same number of words for each row, which are equal wherever the values are. */
function comparableWords(column: Column, seed: number): Int32Array {
  if (column.layout === 'numbers') return wordsOf(new Float64Array(column.values).map(canonicalFloat));
  if (column.layout === 'longs' || column.layout === 'decimals') return wordsOf(column.values);
  const { codes, dictionary } = column as TextColumn;
  const { offsets, bytes } = dictionary;
  const entries = new Int32Array(entryCount(dictionary)).fill(seed);
  for (let code = 0; code < entries.length; code++)
    for (let at = offsets[code]; at < offsets[code + 1]; at++) entries[code] = mix(entries[code], bytes[at]);
  const words = new Int32Array(codes.length);
  for (let row = 0; row < words.length; row++) words[row] = entries[codes[row]];
  return words;
}
