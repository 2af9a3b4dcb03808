import { readVarInt } from 'hyparquet/src/thrift.js';
import type { PageReader, PageWriter } from './page-bytes.js';

// Parquet's RLE encoding, for levels and dictionary codes: runs of one value, between packed groups of eight values.

/** The compressor does better with shorter runs left packed. */
const SHORTEST_RUN = 64;

export function writeRuns(page: PageWriter, values: Int32Array, width: number): void {
  let packedFrom = 0;
  for (let at = 0; at < values.length;) {
    const value = values[at];
    let end = at + 1;
    while (end < values.length && values[end] === value) end++;
    if (end - at < SHORTEST_RUN) {
      at += (end - at + 7) & ~7;
      continue;
    }
    writePacked(page, values, packedFrom, at, width);
    page.varint((end - at) << 1);
    page.bits(value, (width + 7) & ~7);
    page.endBits();
    packedFrom = at = end;
  }
  writePacked(page, values, packedFrom, values.length, width);
}

function writePacked(page: PageWriter, values: Int32Array, start: number, end: number, width: number): void {
  if (start === end) return;
  const groups = (end - start + 7) >> 3;
  page.varint((groups << 1) | 1);
  for (let at = start; at < end; at++) page.bits(values[at], width);
  for (let at = end; at < start + 8 * groups; at++) page.bits(0, width);
  page.endBits();
}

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
