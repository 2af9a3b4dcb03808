import { compareEntries, entryBytes, entryCount, type ColumnType, type Dictionary } from '#columns';
import type { ChunkStatistics } from '../metadata.js';

export type Bounds = Omit<ChunkStatistics, 'nulls'>;

const UNKNOWN = { exact: false };
const LONGEST_BOUND = 64;

const plain = ({ buffer }: { buffer: ArrayBufferLike }): Uint8Array => new Uint8Array(buffer);

/** The least and the greatest of some values, spelled as a footer has them. */
export function boundsOfWords({ kind }: ColumnType, words: Int32Array): Bounds {
  if (words.length === 0) return UNKNOWN;
  if (kind === 'long' || kind === 'timestamp') return boundsOfLongs(words);
  const Numbers = kind === 'double' ? Float64Array : kind === 'float' ? Float32Array : Int32Array;
  const values = new Numbers(words.buffer as ArrayBuffer, words.byteOffset, words.length / (kind === 'double' ? 2 : 1));
  let min = values[0];
  let max = min;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value < min) min = value;
    else if (value > max) max = value;
    // Parquet's bounds leave NaN out, so a reader that trusted them would skip those rows.
    else if (value !== value) return UNKNOWN;
  }
  const Bound = kind === 'boolean' ? Uint8Array : Numbers;
  // Some readers put -0 below 0.
  return { min: plain(Bound.of(min || -0)), max: plain(Bound.of(max || 0)), exact: true };
}

function boundsOfLongs(words: Int32Array): Bounds {
  const order = (a: number, b: number): number => words[a + 1] - words[b + 1] || (words[a] >>> 0) - (words[b] >>> 0);
  let min = 0;
  let max = 0;
  for (let word = 2; word < words.length; word += 2) {
    if (order(word, max) > 0) max = word;
    else if (order(word, min) < 0) min = word;
  }
  return { min: plain(words.slice(min, min + 2)), max: plain(words.slice(max, max + 2)), exact: true };
}

/** Every entry must be in use. Long ones are cut short, outwards. */
export function boundsOfText({ kind }: ColumnType, dictionary: Dictionary): Bounds {
  if (entryCount(dictionary) === 0) return UNKNOWN;
  let least = 0;
  let most = 0;
  for (let code = 1; code < entryCount(dictionary); code++) {
    if (compareEntries(dictionary, code, dictionary, most) > 0) most = code;
    else if (compareEntries(dictionary, code, dictionary, least) < 0) least = code;
  }
  const [min, max] = [entryBytes(dictionary, least), entryBytes(dictionary, most)];
  const isUtf8 = kind === 'string';
  const above = max.length > LONGEST_BOUND ? justAbove(startOf(max, isUtf8), isUtf8) : undefined;
  return {
    min: new Uint8Array(startOf(min, isUtf8)),
    max: new Uint8Array(above ?? max),
    exact: min.length <= LONGEST_BOUND && !above,
  };
}

function startOf(text: Uint8Array, isUtf8: boolean): Uint8Array {
  let end = LONGEST_BOUND;
  while (isUtf8 && (text[end] & 0xc0) === 0x80) end--;
  return text.subarray(0, end);
}

/** A text that is no longer, and sorts after all that start like this one. Undefined if there is none. */
function justAbove(start: Uint8Array, isUtf8: boolean): Uint8Array | undefined {
  // In UTF-8, raising the last byte of a character by one gives another character, unless its low bits are all set.
  const canRise = (byte: number, at: number): boolean =>
    isUtf8 ? (start[at + 1] & 0xc0) !== 0x80 && byte !== 0x7f && byte !== 0xbf : byte !== 0xff;
  const last = start.findLastIndex(canRise);
  return last < 0 ? undefined : Uint8Array.of(...start.subarray(0, last), start[last] + 1);
}
