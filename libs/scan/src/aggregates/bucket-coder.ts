import {
  floorDivide,
  wordsOf,
  type Column,
  type LongColumn,
  type NumberColumn,
  type Scalar,
  type ScalarType,
} from '#columns';
import { NULL_CODE, validityOf, type CodedRows, type Coder } from '../groups/coder.js';
import type { BucketPart, Calendar } from './calendar.js';

const DAY = 86_400;
const WORD = 2 ** 32;

/** A date or a timestamp as whole seconds since 1970. */
export const secondsOf = (time: Scalar): number =>
  typeof time === 'bigint' ? Number(floorDivide(time, 1_000_000n)) : (time as number) * DAY;

/** A second is a multiple of 64 microseconds. Without the bits below that, every time is exact as a double. */
const microsAt = (words: Int32Array, row: number): number => words[2 * row + 1] * WORD + ((words[2 * row] & ~63) >>> 0);

/** A time's code is the start of its bucket, in seconds since 1970. */
export class BucketCoder implements Coder {
  readonly byteLength = 0;
  /** Whether the times of the next batch are known to rise. */
  isSorted = false;
  private part: BucketPart = { start: 0, from: 0, until: 0 };

  constructor(
    private readonly type: ScalarType,
    private readonly calendar: Calendar,
  ) {}

  read(column: Column): CodedRows {
    if (column.layout === 'numbers') {
      const days = column.values;
      return {
        codeAt: (row) => this.startOf(days[row] * DAY),
        endOfSame: (row, end) => endOfDays(days, this.part, row, end),
      };
    }
    const words = wordsOf((column as LongColumn).values);
    return {
      codeAt: (row) => this.startOf(Math.floor(microsAt(words, row) / 1e6)),
      endOfSame: (row, end) => (this.isSorted ? searchEndOfMicros : endOfMicros)(words, this.part, row, end),
    };
  }

  valuesOf(starts: Float64Array): Column {
    const base = { type: this.type, length: starts.length, valid: validityOf(starts) };
    if (this.type.kind === 'date')
      return { layout: 'numbers', ...base, values: new Int32Array(starts.map((start) => start / DAY)) };
    const values = new BigInt64Array(starts.length);
    const words = wordsOf(values);
    for (let row = 0; row < starts.length; row++) {
      const micros = starts[row] === NULL_CODE ? 0 : starts[row] * 1e6;
      const high = (words[2 * row + 1] = Math.floor(micros / WORD));
      words[2 * row] = micros - high * WORD;
    }
    return { layout: 'longs', ...base, values };
  }

  private startOf(seconds: number): number {
    if (seconds < this.part.from || seconds >= this.part.until) this.part = this.calendar.partAt(seconds);
    return this.part.start;
  }
}

function endOfDays(days: NumberColumn['values'], { from, until }: BucketPart, row: number, end: number): number {
  while (++row < end && days[row] * DAY >= from && days[row] * DAY < until);
  return row;
}

function endOfMicros(words: Int32Array, part: BucketPart, row: number, end: number): number {
  const [from, until] = [part.from * 1e6, part.until * 1e6];
  while (++row < end) {
    const micros = microsAt(words, row);
    if (micros < from || micros >= until) break;
  }
  return row;
}

/** For times that rise. It steps twice as far each time, so a short stretch costs as little as a long one. */
function searchEndOfMicros(words: Int32Array, part: BucketPart, row: number, end: number): number {
  const until = part.until * 1e6;
  let step = 1;
  for (; row + step < end && microsAt(words, row + step) < until; step *= 2) row += step;
  while ((step >>= 1) > 0) if (row + step < end && microsAt(words, row + step) < until) row += step;
  return row + 1;
}
