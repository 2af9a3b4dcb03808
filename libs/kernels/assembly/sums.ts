import { byteAt, wordAt } from './bytes';

/** For each stretch of rows, stores the sum of the doubles that are not null and then their number, also as a double. */
export function sumStretches(values: usize, valid: usize, ends: usize, count: usize, totals: usize): void {
  for (let stretch: usize = 0, row: usize = 0; stretch < count; stretch++, totals += 16) {
    const end = wordAt(ends, stretch);
    let low = f64x2.splat(0);
    let high = low;
    let present: u32 = 0;
    for (; row + 4 <= end; row += 4) {
      // A null row may hold anything, NaN too, so its bits are cleared.
      const keep = i32x4.neg(i32x4.extend_low_i16x8_u(v128.load8x8_u(valid + row)));
      low = f64x2.add(low, v128.and(v128.load(values + (row << 3)), i64x2.extend_low_i32x4_s(keep)));
      high = f64x2.add(high, v128.and(v128.load(values + (row << 3), 16), i64x2.extend_high_i32x4_s(keep)));
      present += popcnt(load<u32>(valid + row));
    }
    const both = f64x2.add(low, high);
    let sum = f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
    for (; row < end; row++) {
      if (byteAt(valid + row) == 0) continue;
      sum += load<f64>(values + (row << 3));
      present++;
    }
    store<f64>(totals, sum);
    store<f64>(totals, present, 8);
  }
}
