// A mask has a bit for each row, the first in the lowest bit. The bits past the last row may be anything.

// These two follow the lists in src/mask.ts.
const enum Question {
  Below,
  AtMost,
  Equal,
}
const enum Values {
  Doubles,
  Floats,
  Ints,
  Longs,
}

/** Tests each value against a constant, which is a long for longs and a double for the others. */
export function compareValues(
  kind: i32,
  values: usize,
  rows: usize,
  question: i32,
  constant: usize,
  mask: usize,
): void {
  const other = v128.load64_splat(constant);
  if (kind == Values.Doubles) compareEach<f64>(values, rows, question, other, mask);
  else if (kind == Values.Floats) compareEach<f32>(values, rows, question, other, mask);
  else if (kind == Values.Ints) compareEach<i32>(values, rows, question, other, mask);
  else compareEach<i64>(values, rows, question, other, mask);
}

function compareEach<Value>(values: usize, rows: usize, question: i32, other: v128, mask: usize): void {
  const pair = 2 * sizeof<Value>();
  for (const end = mask + ((rows + 7) >> 3); mask < end; mask++, values += 4 * pair) {
    const a = pairAt<Value>(values);
    const b = pairAt<Value>(values + pair);
    const c = pairAt<Value>(values + 2 * pair);
    const d = pairAt<Value>(values + 3 * pair);
    let bits: i32;
    if (question == Question.Below) bits = eightBits<Value>(a, b, c, d, Question.Below, other);
    else if (question == Question.AtMost) bits = eightBits<Value>(a, b, c, d, Question.AtMost, other);
    else bits = eightBits<Value>(a, b, c, d, Question.Equal, other);
    store<u8>(mask, bits);
  }
}

function pairAt<Value>(at: usize): v128 {
  if (sizeof<Value>() == 8) return v128.load(at);
  const narrow = v128.load64_zero(at);
  return isFloat<Value>() ? f64x2.promote_low_f32x4(narrow) : f64x2.convert_low_i32x4_s(narrow);
}

function eightBits<Value>(a: v128, b: v128, c: v128, d: v128, question: i32, other: v128): i32 {
  const low = twoBits<Value>(a, question, other) | (twoBits<Value>(b, question, other) << 2);
  const high = twoBits<Value>(c, question, other) | (twoBits<Value>(d, question, other) << 2);
  return low | (high << 4);
}

function twoBits<Value>(pair: v128, question: i32, other: v128): i32 {
  const isLong = isInteger<Value>() && sizeof<Value>() == 8;
  if (question == Question.Below) return i64x2.bitmask(isLong ? i64x2.lt_s(pair, other) : f64x2.lt(pair, other));
  if (question == Question.AtMost) return i64x2.bitmask(isLong ? i64x2.le_s(pair, other) : f64x2.le(pair, other));
  return i64x2.bitmask(isLong ? i64x2.eq(pair, other) : f64x2.eq(pair, other));
}

/** From a byte for each row, which is 0 or 1. */
export function packMask(flags: usize, rows: usize, mask: usize): void {
  for (let row: usize = 0; row < rows; row += 16)
    store<u16>(mask + (row >> 3), i8x16.bitmask(i16x8.shl(v128.load(flags + row), 7)));
}

export function combineMasks(mask: usize, other: usize, rows: usize, either: bool): void {
  for (let at: usize = 0; at << 3 < rows; at += 16) {
    const a = v128.load(mask + at);
    const b = v128.load(other + at);
    v128.store(mask + at, either ? v128.or(a, b) : v128.and(a, b));
  }
}

export function invertMask(mask: usize, rows: usize): void {
  for (let at: usize = 0; at << 3 < rows; at += 16) v128.store(mask + at, v128.not(v128.load(mask + at)));
}

/** The 64 bits from this row on, without those past the last. */
function bitsFrom(mask: usize, row: usize, rows: usize): u64 {
  const bits = load<u64>(mask + (row >> 3));
  return rows - row < 64 ? bits & (((<u64>1) << (rows - row)) - 1) : bits;
}

export function countMask(mask: usize, rows: usize): usize {
  let count: u64 = 0;
  for (let row: usize = 0; row < rows; row += 64) count += popcnt(bitsFrom(mask, row, rows));
  return <usize>count;
}

/** Lists the rows that are set, counted from `first`, and gives their number. */
export function rowsOfMask(mask: usize, rows: usize, first: usize, list: usize): usize {
  let to = list;
  for (let row: usize = 0; row < rows; row += 64) {
    for (let bits = bitsFrom(mask, row, rows); bits != 0; bits &= bits - 1, to += 4)
      store<u32>(to, first + row + <usize>ctz(bits));
  }
  return (to - list) >> 2;
}

/** The inverse of `packMask`. */
export function unpackMask(mask: usize, rows: usize, flags: usize): void {
  const bits = i64x2.splat(0x8040201008040201);
  const halves = i64x2(0, 0x0101010101010101);
  for (let row: usize = 0; row < rows; row += 16) {
    const spread = i8x16.swizzle(v128.load16_splat(mask + (row >> 3)), halves);
    v128.store(flags + row, i8x16.min_u(v128.and(spread, bits), i8x16.splat(1)));
  }
}
