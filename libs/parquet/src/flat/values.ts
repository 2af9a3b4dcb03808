import {
  concat,
  entryCount,
  isAllNull,
  type Column,
  type ColumnType,
  type Dictionary,
  type LongColumn,
  type NumberColumn,
  type TextColumn,
} from '#columns';
import { packFlags, PageValues } from '#kernels';
import { boundsOfNumbers, boundsOfText, UNKNOWN_BOUNDS, type Bounds } from './bounds.js';
import { ENCODING, type Encodings } from './types.js';

/** The values of a column that are not null, in the encoding that suits them. */
interface Values {
  encoding: number;
  contents: Uint8Array[];
  dictionary?: { entries: number; bytes: Uint8Array };
  bounds: Bounds;
}

export function encodeValues(column: Column, encodings: Encodings): Values {
  if (isAllNull(column)) return { encoding: ENCODING.plain, contents: [], bounds: UNKNOWN_BOUNDS };
  if (column.layout === 'text') return textValues(concat([column]) as TextColumn);
  const { type, values, valid } = column as NumberColumn | LongColumn;
  const words = type.kind === 'boolean' ? new Int32Array(values as Uint8Array) : values;
  return PageValues.use(words, valid, (present) => numberValues(type, present, encodings));
}

/** Below this many rows for each distinct value, the codes take more room than they save. */
const ROWS_PER_ENTRY = 3;

function numberValues(type: ColumnType, present: PageValues, encodings: Encodings): Values {
  const { kind } = type;
  const { count } = present;
  const uncoded = (encoding: number, bytes: Uint8Array): Values => ({
    encoding,
    contents: [bytes],
    bounds: boundsOfNumbers(type, present),
  });
  if (kind === 'boolean')
    return uncoded(ENCODING.plain, packFlags(new Uint8Array(present.words())).subarray(0, (count + 7) >> 3));
  if (encodings === 'compact' && count > 1 && (kind === 'timestamp' || (kind === 'long' && rises(present.words()))))
    return uncoded(ENCODING.deltas, present.deltas());

  const coded = present.dictionary(Math.floor(count / ROWS_PER_ENTRY));
  if (!coded) return uncoded(ENCODING.plain, present.plain());
  const { entries, codes } = coded;
  return byDictionary(codes, { entries: entries.count, bytes: entries.plain() }, boundsOfNumbers(type, entries));
}

/** The column must have no spare entry. */
function textValues({ type, codes, valid, dictionary }: TextColumn): Values {
  const [bounds, entries, bytes] = [boundsOfText(type, dictionary), entryCount(dictionary), plainText(dictionary)];
  return PageValues.use(codes, valid, (present) =>
    // With no text repeated, the entries are the rows.
    entries === present.count
      ? { encoding: ENCODING.plain, contents: [bytes], bounds }
      : byDictionary(present, { entries, bytes }, bounds),
  );
}

function byDictionary(codes: PageValues, dictionary: NonNullable<Values['dictionary']>, bounds: Bounds): Values {
  const bits = Math.max(1, 32 - Math.clz32(dictionary.entries - 1));
  return { encoding: ENCODING.dictionary, contents: [Uint8Array.of(bits), codes.runs(bits)], dictionary, bounds };
}

/** Each entry after its length. */
function plainText({ offsets, bytes }: Dictionary): Uint8Array {
  const page = Buffer.allocUnsafe(offsets.byteLength - 4 + bytes.length);
  for (let code = 0, to = 0; code < offsets.length - 1; code++) {
    to = page.writeInt32LE(offsets[code + 1] - offsets[code], to);
    for (let from = offsets[code], end = offsets[code + 1]; from < end; from++) page[to++] = bytes[from];
  }
  return page;
}

/** Counters and ids, whose differences take fewer bits than their values. */
function rises(words: Int32Array): boolean {
  let rising = 0;
  for (let word = 2; word < words.length; word += 2) if (words[word] > words[word - 2]) rising++;
  return rising >= 0.75 * (words.length / 2 - 1);
}
