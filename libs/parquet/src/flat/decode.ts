import { DictionaryBuilder, gatherWords, type Column, type ColumnType } from '#columns';
import { release } from '#runtime';
import { compressionOf } from '../compression.js';
import type { Chunk } from '../metadata.js';
import { readStruct, type PageHeader } from '../thrift.js';
import { readDeltas } from './deltas.js';
import { PageReader, Scratch } from './page-bytes.js';
import { readRuns } from './runs.js';
import { ENCODING, FLAT_TYPES } from './types.js';

const scratch = { levels: new Scratch(), codes: new Scratch(), entries: new Scratch() };

/** Reads what `encodeFlat` writes, and also chunks of many pages, as parquet-wasm writes them. */
export function decodeFlat(type: ColumnType, chunk: Chunk, bytes: Uint8Array): Column {
  const { width } = FLAT_TYPES[type.kind]!;
  const length = chunk.values;
  const words = new Int32Array(length * width);
  const levels = scratch.levels.words(length);
  const text = type.kind === 'string' || type.kind === 'binary' ? new DictionaryBuilder() : undefined;
  const readPlain = (page: PageReader, into: Int32Array): void =>
    text ? readText(page, into, text) : type.kind === 'boolean' ? readBits(page, into) : page.words(into);

  let entries: Int32Array = new Int32Array(0);
  let [rows, present] = [0, 0];
  for (const { header, page } of pagesOf(chunk, bytes)) {
    if (header.dictionary) {
      readPlain(page, (entries = scratch.entries.words(header.dictionary.entries * width)));
      continue;
    }
    const { rows: pageRows, encoding } = header.data!;
    const count = readLevels(page, levels.subarray(rows, (rows += pageRows)));
    const into = words.subarray(present * width, (present += count) * width);
    if (count === 0) continue;
    if (encoding === ENCODING.plain) readPlain(page, into);
    else if (encoding === ENCODING.dictionary) readCoded(page, into, entries, width);
    else if (encoding === ENCODING.deltas && width === 2) readDeltas(page, into);
    else throw new Error(`column ${chunk.path[0]} has the unknown encoding ${encoding}`);
  }
  if (rows !== length) throw new Error(`column ${chunk.path[0]} has ${rows} of its ${length} rows`);

  const valid = present < length ? new Uint8Array(levels) : null;
  if (valid) spread(words, width, present, valid);
  const base = { type, length, valid };
  if (text) return { layout: 'text', ...base, codes: words, dictionary: text.finish() };
  if (type.kind === 'long' || type.kind === 'timestamp')
    return { layout: 'longs', ...base, values: new BigInt64Array(words.buffer) };
  if (type.kind === 'boolean') return { layout: 'numbers', ...base, values: new Uint8Array(words) };
  const Numbers = type.kind === 'double' ? Float64Array : type.kind === 'float' ? Float32Array : Int32Array;
  return { layout: 'numbers', ...base, values: new Numbers(words.buffer) };
}

function* pagesOf({ codec }: Chunk, bytes: Uint8Array): Generator<{ header: PageHeader; page: PageReader }> {
  const compression = compressionOf(codec);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  while (reader.offset < bytes.length) {
    const header = readStruct<PageHeader>('page', reader);
    const packed = bytes.subarray(reader.offset, (reader.offset += header.size));
    if (header.rawSize === 0) continue;
    const unpacked = compression.unpack(packed, header.rawSize);
    const page = new PageReader(unpacked);
    release(unpacked, packed);
    yield { header, page };
  }
}

/** Returns how many of the rows have a value. */
function readLevels(page: PageReader, levels: Int32Array): number {
  page.offset = 4;
  readRuns(page, levels, 1);
  page.offset = 4 + page.view.getInt32(0, true);
  if (!levels.includes(0)) return levels.length;
  let count = 0;
  for (let row = 0; row < levels.length; row++) count += levels[row];
  return count;
}

function readBits(page: PageReader, into: Int32Array): void {
  for (let at = 0; at < into.length; at++) into[at] = page.bitsAt(at, 1);
}

function readText(page: PageReader, into: Int32Array, text: DictionaryBuilder): void {
  for (let at = 0; at < into.length; at++) {
    const start = page.offset + 4;
    into[at] = text.intern(page.bytes, start, (page.offset = start + page.view.getUint32(page.offset, true)));
  }
}

function readCoded(page: PageReader, into: Int32Array, entries: Int32Array, width: number): void {
  const codes = scratch.codes.words(into.length / width);
  readRuns(page, codes, page.byte());
  gatherWords(entries, codes, into, width);
}

/** Moves the values, which lie together at the start, out to their rows. A null row gets zero. A lone word moves twice. */
function spread(words: Int32Array, width: number, present: number, valid: Uint8Array): void {
  for (let row = valid.length - 1, next = present; next <= row; row--) {
    const kept = -valid[row] | 0;
    next += kept;
    words[row * width + width - 1] = words[next * width + width - 1] & kept;
    words[row * width] = words[next * width] & kept;
  }
}
