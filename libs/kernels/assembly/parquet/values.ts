// Values are 4 or 8 bytes wide, and are told apart by their bits.
import { byteAt } from '../bytes';

/** Moves the values of the rows that have one to the front, and gives their number. */
export function keepPresent(values: usize, width: usize, valid: usize, rows: usize): usize {
  return width == 4 ? keep<u32>(values, valid, rows) : keep<u64>(values, valid, rows);
}

function keep<Value>(values: usize, valid: usize, rows: usize): usize {
  let kept: usize = 0;
  for (let row: usize = 0; row < rows; row++) {
    store<Value>(values + kept * sizeof<Value>(), load<Value>(values + row * sizeof<Value>()));
    kept += byteAt(valid + row);
  }
  return kept;
}

/** Values chosen to collide must not make the search quadratic. */
const MOST_PROBES = 64;

/**
 * Lists the distinct values in `entries`, gives each value its place there as a code, and returns their number, or 0 if
 * there are more than `most`. `slots` is a table of 2^`slotBits` zero words, which must be more than `most`.
 */
export function numberDistinct(
  values: usize,
  width: usize,
  count: usize,
  most: usize,
  slots: usize,
  slotBits: u32,
  codes: usize,
  entries: usize,
): usize {
  return width == 4
    ? numberEach<u32>(values, count, most, slots, slotBits, codes, entries)
    : numberEach<u64>(values, count, most, slots, slotBits, codes, entries);
}

function numberEach<Value>(
  values: usize,
  count: usize,
  most: usize,
  slots: usize,
  slotBits: u32,
  codes: usize,
  entries: usize,
): usize {
  const lastSlot: usize = (1 << slotBits) - 1;
  // A slot holds its code plus one.
  const before = entries - sizeof<Value>();
  let size: usize = 0;
  for (let at: usize = 0; at < count; at++) {
    const value = <u64>load<Value>(values + at * sizeof<Value>());
    let slot = <usize>(((value ^ (value >> 29)) * 0x9e3779b97f4a7c15) >> (64 - slotBits));
    let held = <usize>load<u32>(slots + (slot << 2));
    for (let probes = 0; held != 0 && <u64>load<Value>(before + held * sizeof<Value>()) != value; probes++) {
      if (probes == MOST_PROBES) return 0;
      slot = (slot + 1) & lastSlot;
      held = load<u32>(slots + (slot << 2));
    }
    if (held == 0) {
      if (size == most) return 0;
      held = ++size;
      store<Value>(before + held * sizeof<Value>(), value);
      store<u32>(slots + (slot << 2), held);
    }
    store<u32>(codes + (at << 2), held - 1);
  }
  return size;
}

/** Stores the least and then the greatest of one or more values. False if one of them is NaN. */
export function findBounds(values: usize, width: usize, areFloats: bool, count: usize, bounds: usize): bool {
  if (areFloats) return width == 4 ? find<f32>(values, count, bounds) : find<f64>(values, count, bounds);
  return width == 4 ? find<i32>(values, count, bounds) : find<i64>(values, count, bounds);
}

function find<Value extends number>(values: usize, count: usize, bounds: usize): bool {
  let least = load<Value>(values);
  let greatest = least;
  for (let at: usize = 0; at < count; at++) {
    const value = load<Value>(values + at * sizeof<Value>());
    if (value < least) least = value;
    else if (value > greatest) greatest = value;
    else if (isNaN(value)) return false;
  }
  store<Value>(bounds, least);
  store<Value>(bounds + sizeof<Value>(), greatest);
  return true;
}
