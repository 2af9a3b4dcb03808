import { readVarInt, readZigZagBigInt } from 'hyparquet/src/thrift.js';
import type { PageReader } from './page-bytes.js';

// Parquet's DELTA_BINARY_PACKED, for longs. They are pairs of words here, low word first, and all sums wrap at 64 bits.

const long = new BigInt64Array(1);
const longWords = new Int32Array(long.buffer);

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
