import { columnAt, columnOf, doublesOf, wordsOf, type Batch, type Column, type LongColumn } from '#columns';
import { sumStretches } from '#kernels';
import { unprocessable } from '#runtime';
import type { Stretches } from '../groups/grouping.js';
import { grown } from '../groups/grown.js';
import type { OutputField } from '../projection.js';
import { doublesWhere, type Accumulator } from './accumulator.js';
import type { Call } from './calls.js';

/** What a null row holds is left as it is, which spares a column of doubles a copy. */
const numbersOf = (column: Column): Float64Array => doublesOf({ ...column, valid: null });

/** `sum` and `avg` of floats and doubles. */
export class FloatSums implements Accumulator {
  private counts = new Float64Array(0);
  private sums = new Float64Array(0);

  constructor(
    readonly columns: [OutputField],
    private readonly call: Call,
  ) {}

  get byteLength(): number {
    return 2 * this.sums.byteLength;
  }

  add(batch: Batch, { count, ends, groups }: Stretches, groupCount: number): void {
    const [counts, sums] = ([this.counts, this.sums] = [grown(this.counts, groupCount), grown(this.sums, groupCount)]);
    const column = columnAt(batch, this.columns[0].path);
    const totals = sumStretches(numbersOf(column), column.valid, ends.subarray(0, count));
    for (let stretch = 0; stretch < count; stretch++) {
      sums[groups[stretch]] += totals[2 * stretch];
      counts[groups[stretch]] += totals[2 * stretch + 1];
    }
  }

  finish(groupCount: number): Column {
    const [{ counts }, results] = [this, grown(this.sums, groupCount).subarray(0, groupCount)];
    if (this.call.aggregate === 'avg') for (let group = 0; group < groupCount; group++) results[group] /= counts[group];
    return doublesWhere(counts, 1, results);
  }
}

const WORD = 2 ** 32;
/** Each limb gains less than 2^32 for a row, so it stays exact in a double for twice this many rows. */
const ROWS_BETWEEN_CARRIES = 2 ** 20;

/** `sum` and `avg` of ints, longs and decimals, with every digit. Each 32-bit word is summed in a limb of its own. */
export class ExactSums implements Accumulator {
  private counts = new Float64Array(0);
  /** For each group, one limb more than a value has words, and the lowest first. */
  private limbs = new Float64Array(0);
  private readonly width: number;
  private rowsSinceCarry = 0;

  constructor(
    readonly columns: [OutputField],
    private readonly call: Call,
  ) {
    const { kind } = columns[0].type;
    this.width = kind === 'int' ? 1 : kind === 'long' ? 2 : 4;
  }

  get byteLength(): number {
    return this.counts.byteLength + this.limbs.byteLength;
  }

  add(batch: Batch, { count, ends, groups }: Stretches, groupCount: number): void {
    const { width } = this;
    const counts = (this.counts = grown(this.counts, groupCount));
    const limbs = (this.limbs = grown(this.limbs, groupCount * (width + 1)));
    const { values, valid } = columnAt(batch, this.columns[0].path) as LongColumn;
    const words = wordsOf(values);
    for (let stretch = 0, row = 0; stretch < count; stretch++) {
      const [group, end] = [groups[stretch], ends[stretch]];
      const lowest = group * (width + 1);
      for (; row < end; row++) {
        if (valid !== null && valid[row] === 0) continue;
        for (let word = 0; word < width - 1; word++) limbs[lowest + word] += words[row * width + word] >>> 0;
        limbs[lowest + width - 1] += words[row * width + width - 1];
        counts[group]++;
        if (++this.rowsSinceCarry === ROWS_BETWEEN_CARRIES) this.carry();
      }
    }
  }

  finish(groupCount: number): Column {
    const { counts, call } = this;
    const sums = Array.from({ length: groupCount }, (_, group) => (counts[group] > 0 ? this.sumOf(group) : null));
    if (call.aggregate === 'avg') {
      const { type } = this.columns[0];
      const unit = type.kind === 'decimal' ? 10 ** type.scale : 1;
      return doublesWhere(
        counts,
        1,
        Float64Array.from(sums, (sum, group) => Number(sum) / counts[group] / unit),
      );
    }
    const [least, most] =
      call.type.kind === 'long' ? [-(2n ** 63n), 2n ** 63n - 1n] : [1n - 10n ** 38n, 10n ** 38n - 1n];
    if (sums.every((sum) => sum === null || (sum >= least && sum <= most))) return columnOf(call.type, sums);
    throw unprocessable('overflow', `values: ${call.name} is too large for a ${call.type.kind}`, {
      parameter: 'values',
    });
  }

  private carry(): void {
    const { limbs, width } = this;
    for (let limb = 0; limb < limbs.length - 1; limb++) {
      if (limb % (width + 1) === width) continue;
      const carried = Math.floor(limbs[limb] / WORD);
      limbs[limb] -= carried * WORD;
      limbs[limb + 1] += carried;
    }
    this.rowsSinceCarry = 0;
  }

  private sumOf(group: number): bigint {
    let sum = 0n;
    for (let limb = this.width; limb >= 0; limb--)
      sum = (sum << 32n) + BigInt(this.limbs[group * (this.width + 1) + limb]);
    return sum;
  }
}

/** The sample's standard deviation, by Welford's method, which keeps its digits when the values are far from zero. */
export class Deviations implements Accumulator {
  private counts = new Float64Array(0);
  private means = new Float64Array(0);
  private squares = new Float64Array(0);

  constructor(readonly columns: [OutputField]) {}

  get byteLength(): number {
    return 3 * this.counts.byteLength;
  }

  add(batch: Batch, { count, ends, groups }: Stretches, groupCount: number): void {
    const states = [this.counts, this.means, this.squares].map((state) => grown(state, groupCount));
    const [counts, means, squares] = ([this.counts, this.means, this.squares] = states);
    const column = columnAt(batch, this.columns[0].path);
    const [values, { valid }] = [numbersOf(column), column];
    for (let stretch = 0, row = 0; stretch < count; stretch++) {
      for (const group = groups[stretch], end = ends[stretch]; row < end; row++) {
        if (valid !== null && valid[row] === 0) continue;
        const before = values[row] - means[group];
        means[group] += before / ++counts[group];
        squares[group] += before * (values[row] - means[group]);
      }
    }
  }

  finish(groupCount: number): Column {
    const { counts } = this;
    const squares = grown(this.squares, groupCount).subarray(0, groupCount);
    return doublesWhere(
      counts,
      2,
      squares.map((sum, group) => Math.sqrt(sum / (counts[group] - 1))),
    );
  }
}
