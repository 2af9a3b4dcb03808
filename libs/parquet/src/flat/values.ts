import {
  concat,
  entryCount,
  wordsOf,
  type Column,
  type Dictionary,
  type LongColumn,
  type NumberColumn,
  type TextColumn,
} from '#columns';
import { boundsOfText, boundsOfWords, type Bounds } from './bounds.js';
import { writeDeltas } from './deltas.js';
import { Scratch, type PageWriter } from './page-bytes.js';
import { writeRuns } from './runs.js';
import { ENCODING, FLAT_TYPES, type Encodings } from './types.js';

/** What a page will hold. It has to be written before the next column is looked at. */
export interface Content {
  mostBytes: number;
  write(page: PageWriter): void;
}

/** The values of a column that are not null, in the encoding that suits them. */
export interface Values extends Content {
  encoding: number;
  dictionary?: Content & { entries: number };
  bounds: Bounds;
}

const scratch = { present: new Scratch(), codes: new Scratch(), entries: new Scratch(), slots: new Scratch() };

export function encodeValues(column: Column, encodings: Encodings): Values {
  if (column.layout === 'text') return textValues(concat([column]) as TextColumn);
  const { type, values, valid } = column as NumberColumn | LongColumn;
  const { width } = FLAT_TYPES[type.kind]!;
  const words = present(
    type.kind === 'boolean' ? Int32Array.from(values as Uint8Array) : wordsOf(values),
    width,
    valid,
  );
  const count = words.length / width;
  const uncoded = (encoding: number, content: Content): Values => ({
    ...content,
    encoding,
    bounds: boundsOfWords(type, words),
  });

  if (type.kind === 'boolean') return uncoded(ENCODING.plain, plainBits(words));
  if (encodings === 'compact' && count > 1 && (type.kind === 'timestamp' || (type.kind === 'long' && rises(words)))) {
    return uncoded(ENCODING.deltas, { mostBytes: 9 * count + 1024, write: (page) => writeDeltas(page, words) });
  }
  const coded = codesOf(words, width);
  if (!coded) return uncoded(ENCODING.plain, plainWords(words));
  const dictionary = { ...plainWords(coded.entries), entries: coded.entries.length / width };
  return { ...byDictionary(coded.codes, dictionary), bounds: boundsOfWords(type, coded.entries) };
}

/** The column must have no spare entry. */
function textValues({ type, codes: all, valid, dictionary }: TextColumn): Values {
  const codes = present(all, 1, valid);
  const bounds = boundsOfText(type, dictionary);
  const entries = entryCount(dictionary);
  const spelled = plainText(dictionary);
  // With no text repeated, the entries are the rows.
  if (entries === codes.length) return { ...spelled, encoding: ENCODING.plain, bounds };
  return { ...byDictionary(codes, { ...spelled, entries }), bounds };
}

function byDictionary(codes: Int32Array, dictionary: Content & { entries: number }): Omit<Values, 'bounds'> {
  const width = Math.max(1, 32 - Math.clz32(dictionary.entries - 1));
  function write(page: PageWriter): void {
    page.byte(width);
    writeRuns(page, codes, width);
  }
  return { encoding: ENCODING.dictionary, dictionary, mostBytes: codes.byteLength + 64, write };
}

const plainWords = (words: Int32Array): Content => ({
  mostBytes: words.byteLength,
  write: (page) => page.words(words),
});

const plainBits = (flags: Int32Array): Content => ({
  mostBytes: flags.length,
  write(page) {
    for (let at = 0; at < flags.length; at++) page.bits(flags[at], 1);
    page.endBits();
  },
});

const plainText = ({ offsets, bytes }: Dictionary): Content => ({
  mostBytes: offsets.byteLength + bytes.length,
  write(page) {
    const to = page.bytes;
    for (let code = 0; code < offsets.length - 1; code++) {
      page.bits(offsets[code + 1] - offsets[code], 32);
      let { at } = page;
      for (let from = offsets[code], end = offsets[code + 1]; from < end; from++) to[at++] = bytes[from];
      page.at = at;
    }
  },
});

// With a width of one word, the loops below take that word for both the low and the high one.

function present(words: Int32Array, width: number, valid: Uint8Array | null): Int32Array {
  if (!valid) return words;
  const kept = scratch.present.words(words.length);
  let end = 0;
  for (let row = 0, word = 0; word < words.length; row++, word += width) {
    kept[end] = words[word];
    kept[end + width - 1] = words[word + width - 1];
    end += width * valid[row];
  }
  return kept.subarray(0, end);
}

/** Counters and ids, whose differences take fewer bits than their values. */
function rises(words: Int32Array): boolean {
  let rising = 0;
  for (let word = 2; word < words.length; word += 2) if (words[word] > words[word - 2]) rising++;
  return rising >= 0.75 * (words.length / 2 - 1);
}

/** Below this many rows for each distinct value, the codes take more room than they save. */
const ROWS_PER_ENTRY = 3;
/** Values chosen to collide must not make the search quadratic. */
const MOST_PROBES = 64;

/** Numbers the distinct values, and gives up if there are too many. */
function codesOf(words: Int32Array, width: number): { codes: Int32Array; entries: Int32Array } | undefined {
  const count = words.length / width;
  const most = Math.floor(count / ROWS_PER_ENTRY);
  if (most === 0) return undefined;
  const [codes, entries] = [scratch.codes.words(count), scratch.entries.words(most * width)];
  const shift = Math.clz32(most) - 1;
  // An open-addressed table of code + 1, less than half full.
  const slots = scratch.slots.words(2 ** (32 - shift)).fill(0);
  let size = 0;
  for (let at = 0; at < count; at++) {
    const low = words[at * width];
    const high = words[at * width + width - 1];
    const mixed = Math.imul(low, 0x85ebca6b) ^ high;
    let slot = Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> shift;
    let code = slots[slot] - 1;
    for (let probes = 0; code >= 0 && (entries[code * width] !== low || entries[code * width + width - 1] !== high);) {
      if (++probes > MOST_PROBES) return undefined;
      slot = (slot + 1) & (slots.length - 1);
      code = slots[slot] - 1;
    }
    if (code < 0) {
      if (size === most) return undefined;
      entries[size * width] = low;
      entries[size * width + width - 1] = high;
      code = size;
      slots[slot] = ++size;
    }
    codes[at] = code;
  }
  return { codes, entries: entries.subarray(0, size * width) };
}
