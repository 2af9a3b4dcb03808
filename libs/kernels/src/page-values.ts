import { Workspace, type Address } from './workspace.js';

/** Values of one width in the workspace, on their way into a Parquet page. They last as long as the call to `use`. */
export class PageValues {
  /** Those of the rows that have a value. They are 4 or 8 bytes wide, or 1 if none is null. */
  static use<Result>(
    values: ArrayBufferView & { length: number; BYTES_PER_ELEMENT: number },
    valid: Uint8Array | null,
    work: (present: PageValues) => Result,
  ): Result {
    return Workspace.use((space) => {
      const [at, width] = [space.put(values), values.BYTES_PER_ELEMENT];
      const count = valid ? space.kernels.keepPresent(at, width, space.put(valid), values.length) : values.length;
      return work(new PageValues(space, at, width, count));
    });
  }

  private constructor(
    private readonly space: Workspace,
    private readonly at: Address,
    readonly width: number,
    readonly count: number,
  ) {}

  /** A view, which lasts until the next call of a kernel. */
  words(): Int32Array {
    return this.space.wordView(this.at, (this.count * this.width) / 4);
  }

  plain(): Uint8Array {
    return this.space.copy(this.at, this.count * this.width);
  }

  /** The bytes of the least and then of the greatest. Undefined if there is no value, or one is NaN. */
  bounds(areFloats: boolean): ArrayBuffer | undefined {
    const { space, at, width, count } = this;
    const to = space.room(2 * width);
    if (count === 0 || !space.kernels.findBounds(at, width, areFloats, count, to)) return undefined;
    return space.copyTo(new Uint8Array(2 * width), to).buffer;
  }

  /** The distinct values in the order in which they come, and each value's place among them, if there are at most so many. */
  dictionary(most: number): { entries: PageValues; codes: PageValues } | undefined {
    const { space, at, width, count } = this;
    if (most === 0) return undefined;
    // The table stays less than a quarter full.
    const slotBits = 34 - Math.clz32(most);
    const [slots, codes, entries] = [space.room(4 * 2 ** slotBits), space.room(4 * count), space.room(width * most)];
    space.wordView(slots, 2 ** slotBits).fill(0);
    const size = space.kernels.numberDistinct(at, width, count, most, slots, slotBits, codes, entries);
    if (size === 0) return undefined;
    return { entries: new PageValues(space, entries, width, size), codes: new PageValues(space, codes, 4, count) };
  }

  /** In Parquet's RLE encoding. No value has more than so many bits. */
  runs(bits: number): Uint8Array {
    const { space, at, width, count } = this;
    const to = space.room(((count + 8) * (bits + 2)) / 8 + 16);
    return space.copy(to, space.kernels.writeRuns(to, at, width, count, bits) - to);
  }

  /** One or more longs, in Parquet's DELTA_BINARY_PACKED. */
  deltas(): Uint8Array {
    const { space, at, count } = this;
    const to = space.room(9 * count + 1024);
    return space.copy(to, space.kernels.writeDeltas(to, at, count) - to);
  }
}
