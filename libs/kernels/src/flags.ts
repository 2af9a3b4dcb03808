// Flags have a byte for each row, which is 0 or 1. Arrow and Parquet pack them as bits, with the first row lowest.
import { Workspace, type Address } from './workspace.js';

function packed(space: Workspace, flags: Uint8Array): Address {
  const bits = space.room(flags.length >> 3);
  space.kernels.packMask(space.put(flags), flags.length, bits);
  return bits;
}

export const countFlags = (flags: Uint8Array): number =>
  Workspace.use((space) => space.kernels.countMask(packed(space, flags), flags.length));

/** With zeros up to a whole number of 8 bytes. */
export function packFlags(flags: Uint8Array): Uint8Array {
  const { length } = flags;
  const bits = new Uint8Array(((length + 63) >> 6) << 3);
  Workspace.use((space) => space.copyTo(bits.subarray(0, (length + 7) >> 3), packed(space, flags)));
  if (length % 8 > 0) bits[length >> 3] &= (1 << (length % 8)) - 1;
  return bits;
}

/** Rows past the end of the bits get 0. */
export function unpackFlags(bits: Uint8Array, length: number): Uint8Array {
  const flags = new Uint8Array(length);
  const known = flags.subarray(0, 8 * bits.length);
  Workspace.use((space) => {
    const to = space.room(known.length);
    space.kernels.unpackMask(space.put(bits.subarray(0, (length + 7) >> 3)), known.length, to);
    space.copyTo(known, to);
  });
  return flags;
}
