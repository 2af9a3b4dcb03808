import { compareEntries, entryBytes, entryCount, type ColumnType, type Dictionary } from '#columns';
import type { PageValues } from '#kernels';
import type { ChunkStatistics } from '../metadata.js';

export type Bounds = Omit<ChunkStatistics, 'nulls'>;

export const UNKNOWN_BOUNDS = { exact: false };
const LONGEST_BOUND = 64;

/** The least and the greatest of some values, spelled as a footer has them. */
export function boundsOfNumbers({ kind }: ColumnType, values: PageValues): Bounds {
  const areFloats = kind === 'double' || kind === 'float';
  const both = values.bounds(areFloats);
  // Parquet's bounds leave NaN out, so a reader that trusted them would skip those rows.
  if (!both) return UNKNOWN_BOUNDS;
  if (areFloats) {
    // Some readers put -0 below 0.
    const floats = kind === 'double' ? new Float64Array(both) : new Float32Array(both);
    floats.set([floats[0] || -0, floats[1] || 0]);
  }
  const [min, max] = [0, values.width].map((at) => new Uint8Array(both, at, kind === 'boolean' ? 1 : values.width));
  return { min, max, exact: true };
}

/** Every entry must be in use. Long ones are cut short, outwards. */
export function boundsOfText({ kind }: ColumnType, dictionary: Dictionary): Bounds {
  if (entryCount(dictionary) === 0) return UNKNOWN_BOUNDS;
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
