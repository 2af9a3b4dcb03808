import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import type { PageReader, PageWriter } from './page-bytes.js';

// Parquet's DELTA_BINARY_PACKED, for longs. They are pairs of words here, low word first, and all sums wrap at 64 bits.

const BLOCK = 256;
const MINIBLOCK = 64;

const deltas = new Int32Array(2 * BLOCK);
const long = new BigInt64Array(1);
const longWords = new Int32Array(long.buffer);

function longAt(words: Int32Array, at: number): bigint {
  longWords[0] = words[2 * at];
  longWords[1] = words[2 * at + 1];
  return long[0];
}

function setDelta(at: number, low: number, high: number, lessLow: number, lessHigh: number): void {
  deltas[2 * at] = low - lessLow;
  deltas[2 * at + 1] = high - lessHigh - (low >>> 0 < lessLow >>> 0 ? 1 : 0);
}

/** There must be at least one value. */
export function writeDeltas(page: PageWriter, words: Int32Array): void {
  const count = words.length / 2;
  for (const value of [BLOCK, BLOCK / MINIBLOCK, count]) page.varint(value);
  page.zigzag(longAt(words, 0));
  for (let first = 1; first < count; first += BLOCK) {
    const size = Math.min(BLOCK, count - first);
    let least = 0;
    for (let at = 0, word = 2 * first; at < size; at++, word += 2) {
      setDelta(at, words[word], words[word + 1], words[word - 2], words[word - 1]);
      const order = deltas[2 * at + 1] - deltas[2 * least + 1] || (deltas[2 * at] >>> 0) - (deltas[2 * least] >>> 0);
      if (order < 0) least = at;
    }
    page.zigzag(longAt(deltas, least));
    const [low, high] = longWords;
    for (let at = 0; at < size; at++) setDelta(at, deltas[2 * at], deltas[2 * at + 1], low, high);
    deltas.fill(0, 2 * size);
    writeMiniblocks(page);
  }
}

/** Those past the last value are all zero, so they get the width 0 and take no bytes, as the format asks. */
function writeMiniblocks(page: PageWriter): void {
  let widthAt = page.at;
  page.at += BLOCK / MINIBLOCK;
  for (let start = 0; start < 2 * BLOCK; start += 2 * MINIBLOCK) {
    const end = start + 2 * MINIBLOCK;
    let lows = 0;
    let highs = 0;
    for (let word = start; word < end; word += 2) {
      lows |= deltas[word];
      highs |= deltas[word + 1];
    }
    const width = highs === 0 ? 32 - Math.clz32(lows) : 64 - Math.clz32(highs);
    page.bytes[widthAt++] = width;
    for (let word = start; width > 0 && word < end; word += 2) {
      page.bits(deltas[word], Math.min(width, 32));
      if (width > 32) page.bits(deltas[word + 1], width - 32);
    }
    page.endBits();
  }
}

export function readDeltas(page: PageReader, into: Int32Array): void {
  const [block, miniblocks] = [readVarInt(page), readVarInt(page)];
  if (2 * readVarInt(page) !== into.length) throw new Error('a page has the wrong number of values');
  const size = block / miniblocks;
  long[0] = readZigZagBigInt(page);
  into.set(longWords.subarray(0, into.length));
  for (let word = 2; word < into.length;) {
    long[0] = readZigZagBigInt(page);
    const [leastLow, leastHigh] = longWords;
    for (const width of page.bytes.subarray(page.offset, (page.offset += miniblocks))) {
      const end = Math.min(into.length, word + 2 * size);
      for (let bit = 0; word < end; word += 2, bit += width) {
        const low = (into[word - 2] >>> 0) + (leastLow >>> 0) + (page.bitsAt(bit, Math.min(width, 32)) >>> 0);
        const high = width > 32 ? page.bitsAt(bit + 32, width - 32) : 0;
        into[word] = low;
        into[word + 1] = into[word - 1] + leastHigh + high + ((low / 2 ** 32) | 0);
      }
      page.offset += (size * width) / 8;
    }
  }
}
