import { Workspace } from './workspace.js';

/** For each stretch of rows, the sum of the values that are not null and then their number. Each ends where `ends` says. */
export function sumStretches(values: Float64Array, valid: Uint8Array | null, ends: Int32Array): Float64Array {
  return Workspace.use((space) => {
    const flags = valid ? space.put(valid) : space.room(values.length);
    if (!valid) space.view(flags, values.length).fill(1);
    const totals = space.room(16 * ends.length);
    space.kernels.sumStretches(space.put(values), flags, space.put(ends), ends.length, totals);
    return space.copyTo(new Float64Array(2 * ends.length), totals);
  });
}
