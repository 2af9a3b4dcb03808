// Each function writes at an address, and gives the one after what it wrote.
import { MINUS, POINT, writeByte, writeBytes, ZERO } from '../bytes';

export const ZEROS: u64 = 0x3030303030303030;
const EIGHT_DIGITS: u64 = 100_000_000;

/** The eight digits of a number below 10^8, as bytes from 0 to 9 with the first lowest. Each step halves all parts at once. */
export function eightDigits(value: u32): u64 {
  const high = value / 10_000;
  const fours = (<u64>high) | ((<u64>(value - 10_000 * high)) << 32);
  const hundreds = ((fours * 10_486) >> 20) & 0x0000007f0000007f;
  const pairs = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((pairs - 10 * tens) << 8);
}

/** The last `count` digits, at most eight, with zeros before them if need be. */
export function writePadded(to: usize, value: u32, count: usize): usize {
  store<u64>(to, (eightDigits(value) | ZEROS) >> (64 - 8 * count));
  return to + count;
}

/** A number below 10^8. */
export function writeShort(to: usize, value: u32): usize {
  const digits = eightDigits(value);
  const skipped = ctz(digits | ((<u64>1) << 56)) & 56;
  store<u64>(to, (digits | ZEROS) >> skipped);
  return to + 8 - <usize>(skipped >> 3);
}

export function writeUnsigned(to: usize, value: u64): usize {
  if (value < EIGHT_DIGITS) return writeShort(to, <u32>value);
  const high = value / EIGHT_DIGITS;
  return writePadded(writeUnsigned(to, high), <u32>(value - EIGHT_DIGITS * high), 8);
}

export function writeSigned(to: usize, value: i64): usize {
  if (<u64>value < 10) return writeByte(to, ZERO + <u32>value);
  return value < 0 ? writeUnsigned(writeByte(to, MINUS), -value) : writeUnsigned(to, value);
}

const DECIMAL_DIGITS: usize = 40;
const decimalDigits = memory.data(64);

/** A 128-bit integer, with a point before its last `scale` digits. */
export function writeDecimal(to: usize, low: u64, high: u64, scale: usize): usize {
  if (<i64>high < 0) {
    to = writeByte(to, MINUS);
    high = ~high + <u64>(low == 0);
    low = -low;
  }
  // Long division, 32 bits at a time, gives eight digits in each round.
  for (let end = DECIMAL_DIGITS; end > 0; end -= 8) {
    const upper = ((high % EIGHT_DIGITS) << 32) | (low >> 32);
    const lower = ((upper % EIGHT_DIGITS) << 32) | (low & 0xffffffff);
    high /= EIGHT_DIGITS;
    low = ((upper / EIGHT_DIGITS) << 32) | (lower / EIGHT_DIGITS);
    store<u64>(decimalDigits + end - 8, eightDigits(<u32>(lower % EIGHT_DIGITS)) | ZEROS);
  }
  const point = decimalDigits + DECIMAL_DIGITS - scale;
  let first = decimalDigits;
  while (first < point - 1 && load<u8>(first) == ZERO) first++;
  to = writeBytes(to, first, point - first);
  return scale == 0 ? to : writeBytes(writeByte(to, POINT), point, scale);
}
