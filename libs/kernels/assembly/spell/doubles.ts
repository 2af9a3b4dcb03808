import { LETTER_E, MINUS, PLUS, POINT, writeByte, writeBytes, ZERO } from '../bytes';
import { eightDigits, writeShort, writeUnsigned, ZEROS } from './digits';

const LEAST_POWER = -292;
/** The first 128 bits of each power of ten from 10^-292 to 10^324, rounded up. The caller fills it in. */
const powers = memory.data(16 * 617, 16);
const digits = memory.data(64);

export function powersOfTen(): usize {
  return powers;
}

/** A finite double, as JavaScript's `String` spells it. */
export function writeDouble(to: usize, value: f64): usize {
  store<u8>(to, MINUS);
  to += <usize>(value < 0);
  const size = abs(value);
  // Most measurements are short decimals. No two of up to 15 digits are the same double, so one that divides back is it.
  const scaled = nearest(size * 1e8);
  if (size >= 1e7 || scaled / 1e8 != size || (size < 1e-6 && size != 0)) return writeShortest(to, size);
  const whole = <i32>size;
  to = writeShort(to, whole);
  const fraction = eightDigits(<i32>(scaled - <f64>whole * 1e8));
  store<u8>(to, POINT);
  store<u64>(to + 1, fraction | ZEROS);
  return to + select<usize>(9 - <usize>(clz(fraction) >> 3), 0, fraction != 0);
}

/**
 * Raffaello Giulietti's Schubfach method. It scales the interval that rounds to this double until it holds at least one
 * whole number and at most one multiple of ten, and takes that multiple, or else the nearest. All is counted in quarters.
 */
function writeShortest(to: usize, size: f64): usize {
  const bits = reinterpret<u64>(size);
  const biased = <i32>(bits >> 52);
  const stored = bits & 0xfffffffffffff;
  const quarters = (biased == 0 ? stored : stored | ((<u64>1) << 52)) << 2;
  const twos = max(biased, 1) - 1075;
  const isNarrowBelow = stored == 0 && biased > 1;
  // These two multiply by log10(2) and by log2(10), and round down.
  const tens = (twos * 1_262_611 - (isNarrowBelow ? 524_031 : 0)) >> 22;
  const shift = <u64>(twos + ((-tens * 1_741_647) >> 19) + 1);

  const power = powers + 16 * <usize>(-tens - LEAST_POWER);
  // A number halfway between two doubles is read as the even one.
  const excluded = stored & 1;
  const least = times(power, (quarters - 2 + <u64>isNarrowBelow) << shift) + excluded;
  const most = times(power, (quarters + 2) << shift) - excluded;
  const exact = times(power, quarters << shift);

  const below = exact >> 2;
  const round = (below / 10) * 10;
  if (below >= 10 && least <= 4 * round) return writeScaled(to, round, tens);
  if (below >= 10 && 4 * round + 40 <= most) return writeScaled(to, round + 10, tens);
  const isAboveNearer = (exact & 3) + (below & 1) > 2;
  const goesUp = least > 4 * below || (4 * below + 4 <= most && isAboveNearer);
  return writeScaled(to, below + <u64>goesUp, tens);
}

/** The top 64 bits of the product, made odd if anything was cut off. */
function times(power: usize, factor: u64): u64 {
  const high = load<u64>(power, 8);
  const carried = highProduct(load<u64>(power), factor);
  const middle = high * factor + carried;
  return (highProduct(high, factor) + <u64>(middle < carried)) | (<u64>(middle > 1));
}

function highProduct(a: u64, b: u64): u64 {
  const low: u64 = 0xffffffff;
  const cross = (a >> 32) * (b & low) + (((a & low) * (b & low)) >> 32);
  return (a >> 32) * (b >> 32) + (cross >> 32) + (((a & low) * (b >> 32) + (cross & low)) >> 32);
}

function writeScaled(to: usize, whole: u64, tens: i32): usize {
  let count = <i32>(writeUnsigned(digits, whole) - digits);
  const point = count + tens;
  while (load<u8>(digits + count - 1) == ZERO) count--;

  if (point > 21 || point <= -6) {
    to = writeByte(writeWithPoint(to, count, 1), LETTER_E);
    return writeShort(writeByte(to, point > 0 ? PLUS : MINUS), abs(point - 1));
  }
  if (point > 0) return writeWithPoint(to, count, point);
  store<u64>(to, ZEROS);
  store<u8>(to + 1, POINT);
  return writeBytes(to + 2 - point, digits, count);
}

function writeWithPoint(to: usize, count: i32, point: i32): usize {
  if (count > point) return writeBytes(writeByte(writeBytes(to, digits, point), POINT), digits + point, count - point);
  to = writeBytes(to, digits, count);
  for (; count < point; count++) to = writeByte(to, ZERO);
  return to;
}
