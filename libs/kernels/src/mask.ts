import { Workspace, type Address } from './workspace.js';

// The kernels know these by their places.
const QUESTIONS = ['below', 'at most', 'equal'] as const;
const ARRAYS = ['Float64Array', 'Float32Array', 'Int32Array', 'BigInt64Array'];

export type Question = (typeof QUESTIONS)[number];
type Comparable = Uint8Array | Int32Array | Float32Array | Float64Array | BigInt64Array;

/** What the masks of one piece of work share. A range tests one column twice, so the last that was copied in is kept. */
interface Input {
  at: Address;
  holds?: ArrayBufferView;
  constant: Address;
}

/** A bit for each row. It lasts as long as the call that it is given to. */
export class Mask {
  private readonly at: Address;
  private inner?: Mask;

  /** The mask's bits are whatever was there, for the caller to fill. */
  static use<Result>(length: number, work: (mask: Mask) => Result): Result {
    return Workspace.use((space) =>
      work(new Mask(space, length, { at: space.room(8 * length), constant: space.room(8) })),
    );
  }

  private constructor(
    private readonly space: Workspace,
    readonly length: number,
    private readonly input: Input,
  ) {
    this.at = space.room(length >> 3);
  }

  /** A second mask of the same length, for the next operand. */
  spare(): Mask {
    return (this.inner ??= new Mask(this.space, this.length, this.input));
  }

  fill(isSet: boolean): void {
    this.space.bytes.fill(isSet ? 0xff : 0, this.at, this.at + (this.length >> 3) + 1);
  }

  /** From a byte for each row, which is 0 or 1. */
  set(flags: Uint8Array): void {
    const { space, input, length } = this;
    space.bytes.set(flags, input.at);
    input.holds = undefined;
    space.kernels.packMask(input.at, length, this.at);
  }

  /** As IEEE 754 compares, so nothing holds of NaN. The constant is a bigint for longs. */
  compare(values: Comparable, question: Question, constant: number | bigint): void {
    const { space, input, length } = this;
    const areBytes = values.BYTES_PER_ELEMENT === 1;
    if (input.holds !== values) {
      if (areBytes) space.words.set(values as Uint8Array, input.at >> 2);
      else space.bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), input.at);
      input.holds = values;
    }
    if (typeof constant === 'bigint') space.bytes.writeBigInt64LE(constant, input.constant);
    else space.bytes.writeDoubleLE(constant, input.constant);
    const kind = ARRAYS.indexOf(areBytes ? 'Int32Array' : values[Symbol.toStringTag]);
    space.kernels.compareValues(kind, input.at, length, QUESTIONS.indexOf(question), input.constant, this.at);
  }

  invert(): void {
    this.space.kernels.invertMask(this.at, this.length);
  }

  and(other: Mask): void {
    this.space.kernels.combineMasks(this.at, other.at, this.length, false);
  }

  or(other: Mask): void {
    this.space.kernels.combineMasks(this.at, other.at, this.length, true);
  }

  count(): number {
    return this.space.kernels.countMask(this.at, this.length);
  }

  /** The rows that are set, counted from `first`. */
  rows(first = 0): Int32Array {
    const { space, input } = this;
    input.holds = undefined;
    return space.wordView(input.at, space.kernels.rowsOfMask(this.at, this.length, first, input.at)).slice();
  }
}
