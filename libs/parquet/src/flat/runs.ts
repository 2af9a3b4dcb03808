import { readVarInt } from 'hyparquet/src/thrift.js';
import type { PageReader } from './page-bytes.js';

// Parquet's RLE encoding, for levels and dictionary codes: runs of one value, between packed groups of eight values.

export function readRuns(page: PageReader, into: Int32Array, width: number): void {
  for (let at = 0; at < into.length;) {
    const header = readVarInt(page);
    const isPacked = (header & 1) === 1;
    const end = Math.min(into.length, at + (header >>> 1) * (isPacked ? 8 : 1));
    if (isPacked) readPacked(page, into, at, end, width);
    else into.fill(page.bitsAt(0, width), at, end);
    at = end;
    page.offset += isPacked ? (header >>> 1) * width : (width + 7) >> 3;
  }
}

/** No row group has codes of more than 25 bits, so one word always holds a whole value. */
function readPacked({ view, offset }: PageReader, into: Int32Array, start: number, end: number, width: number): void {
  const mask = (1 << width) - 1;
  for (let at = start, bit = 0; at < end; at++, bit += width) {
    into[at] = (view.getInt32(offset + (bit >> 3), true) >> (bit & 7)) & mask;
  }
}
