import { byteAt, MINUS, ZERO } from '../bytes';

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);

// Each function stores a number and gives where it ends, or gives 0. The caller must check what follows it.

/** Up to 15 digits and a power of ten are both exact as doubles, so the division's one rounding gives the nearest. */
export function parseDouble(at: usize, decimalMark: u32, to: usize): usize {
  const isNegative = byteAt(at) == MINUS;
  const first = at + <usize>isNegative;
  const digits = i8x16.sub(v128.load(first), i8x16.splat(<i8>ZERO));
  const others = notDigits(digits);
  const whole = ctz(others);
  const hasMark = byteAt(first + whole) == decimalMark;
  const length = select<i32>(ctz(others & (others - 1)), whole, hasMark);
  if (length > 15 || length == whole + 1 || !isPlainWhole(first, whole)) return 0;
  const count = length - <i32>hasMark;
  const size = <f64>valueOf(digits, count, whole) / load<f64>(POWERS_OF_TEN + ((count - whole) << 3));
  store<u64>(to, reinterpret<u64>(size) | ((<u64>isNegative) << 63));
  return first + length;
}

export function parseWhole<Whole>(at: usize, to: usize): usize {
  const isNegative = byteAt(at) == MINUS;
  const first = at + <usize>isNegative;
  // Flags and codes of quality are mostly one digit.
  if (byteAt(at) - ZERO < 10 && byteAt(at + 1) - ZERO >= 10) {
    store<Whole>(to, byteAt(at) - ZERO);
    return at + 1;
  }
  const digits = i8x16.sub(v128.load(first), i8x16.splat(<i8>ZERO));
  const count = ctz(notDigits(digits));
  if (count > (sizeof<Whole>() == 4 ? 9 : 15) || !isPlainWhole(first, count)) return 0;
  const size = valueOf(digits, count, count);
  store<Whole>(to, isNegative ? -size : size);
  return first + count;
}

/** A bit for each of 16 bytes that is no digit, and all the bits above those. */
function notDigits(digits: v128): i32 {
  return ~i8x16.bitmask(i8x16.le_u(digits, i8x16.splat(9)));
}

/** A leading zero may mean that the value is a code, which the caller must judge. */
function isPlainWhole(first: usize, count: i32): bool {
  return <bool>((<i32>(count == 1)) | ((<i32>(count > 1)) & (<i32>(byteAt(first) != ZERO))));
}

/** Moves `count` digits to the end, without the mark after the first `whole`, and adds them up in pairs, fours and eights. */
function valueOf(digits: v128, count: i32, whole: i32): i64 {
  const places = i8x16(-16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1);
  const shifted = i8x16.add(places, i8x16.splat(<i8>count));
  const aligned = i8x16.swizzle(digits, i8x16.sub(shifted, i8x16.ge_s(shifted, i8x16.splat(<i8>whole))));
  const pairs = i16x8.shr_u(i16x8.mul(aligned, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat(100 | (1 << 16)));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat(10_000 | (1 << 16)));
  return <i64>i32x4.extract_lane(eights, 0) * 100_000_000 + <i64>i32x4.extract_lane(eights, 1);
}
