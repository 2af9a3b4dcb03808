// Each function writes at an address, and gives the one after what it wrote. Numbers are packed from their lowest bit up.
import { writeByte } from '../bytes';

function writeVarint(to: usize, value: u64): usize {
  for (; value > 0x7f; value >>= 7) to = writeByte(to, (<u32>value) | 0x80);
  return writeByte(to, <u32>value);
}

function writeZigzag(to: usize, value: i64): usize {
  return writeVarint(to, (value << 1) ^ (value >> 63));
}

/** `count` values of `bits` bits each, and then zeros up to `padded` values, which is a multiple of eight. */
function writePacked<Value>(to: usize, values: usize, count: usize, padded: usize, bits: u32): usize {
  const end = to + (padded >> 3) * bits;
  let word: u64 = 0;
  let used: u32 = 0;
  for (let at: usize = 0; at < count; at++) {
    const value = <u64>load<Value>(values + at * sizeof<Value>());
    word |= value << used;
    used += bits;
    if (used < 64) continue;
    store<u64>(to, word);
    to += 8;
    used -= 64;
    // Two shifts, because one of 64 would be taken for 0.
    word = (value >> 1) >> (bits - used - 1);
  }
  for (; to < end; to += 8, word = 0) store<u64>(to, word);
  return end;
}

/** The compressor does better with shorter runs left packed. */
const SHORTEST_RUN: usize = 64;

/** Parquet's RLE encoding: runs of one value, between packed groups of eight. The values are 1 or 4 bytes wide. */
export function writeRuns(to: usize, values: usize, width: usize, count: usize, bits: u32): usize {
  return width == 1 ? writeRunsOf<u8>(to, values, count, bits) : writeRunsOf<u32>(to, values, count, bits);
}

function writeRunsOf<Value>(to: usize, values: usize, count: usize, bits: u32): usize {
  let packedFrom: usize = 0;
  for (let at: usize = 0; at < count;) {
    const first = values + at * sizeof<Value>();
    const length = lengthOfRun<Value>(first, count - at);
    if (length < SHORTEST_RUN) {
      at += (length + 7) & ~7;
      continue;
    }
    to = writeVarint(writeGroups<Value>(to, values + packedFrom * sizeof<Value>(), at - packedFrom, bits), length << 1);
    store<u32>(to, <u32>load<Value>(first));
    to += (bits + 7) >> 3;
    packedFrom = at += length;
  }
  return writeGroups<Value>(to, values + packedFrom * sizeof<Value>(), count - packedFrom, bits);
}

function lengthOfRun<Value>(first: usize, most: usize): usize {
  const value = sizeof<Value>() == 1 ? v128.load8_splat(first) : v128.load32_splat(first);
  let bytes: usize = 0;
  let same: usize;
  do {
    same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(first + bytes), value)));
    bytes += same;
  } while (same == 16 && bytes < most * sizeof<Value>());
  return min(bytes / sizeof<Value>(), most);
}

function writeGroups<Value>(to: usize, values: usize, count: usize, bits: u32): usize {
  if (count == 0) return to;
  const groups = (count + 7) >> 3;
  return writePacked<Value>(writeVarint(to, (groups << 1) | 1), values, count, groups << 3, bits);
}

const BLOCK: usize = 256;
const MINIBLOCK: usize = 64;
const deltas = memory.data(8 * 256, 16);

/** Parquet's DELTA_BINARY_PACKED, for one or more longs. All differences wrap at 64 bits. */
export function writeDeltas(to: usize, values: usize, count: usize): usize {
  to = writeVarint(writeVarint(writeVarint(to, BLOCK), BLOCK / MINIBLOCK), count);
  to = writeZigzag(to, load<i64>(values));
  for (let first: usize = 1; first < count; first += BLOCK) {
    const size = min(BLOCK, count - first);
    let least = i64.MAX_VALUE;
    for (let at: usize = 0, value = values + (first << 3); at < size; at++, value += 8) {
      const delta = load<i64>(value) - load<i64>(value - 8);
      store<i64>(deltas + (at << 3), delta);
      least = min(least, delta);
    }
    to = writeMiniblocks(writeZigzag(to, least), size, least);
  }
  return to;
}

/** Those past the last value get the width 0 and take no bytes, as the format asks. */
function writeMiniblocks(widths: usize, size: usize, least: i64): usize {
  let to = widths + BLOCK / MINIBLOCK;
  store<u32>(widths, 0);
  for (let first: usize = 0; first < size; first += MINIBLOCK) {
    const start = deltas + (first << 3);
    const count = min(MINIBLOCK, size - first);
    let all: u64 = 0;
    for (let delta = start; delta < start + (count << 3); delta += 8) {
      store<i64>(delta, load<i64>(delta) - least);
      all |= load<u64>(delta);
    }
    const bits = 64 - <u32>clz(all);
    store<u8>(widths + first / MINIBLOCK, bits);
    if (bits > 0) to = writePacked<u64>(to, start, count, MINIBLOCK, bits);
  }
  return to;
}
