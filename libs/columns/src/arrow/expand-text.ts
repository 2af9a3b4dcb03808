import { expandEntries } from '#kernels';
import type { TextColumn } from '../column.js';
import { withoutSpareEntries } from '../concat.js';

/** Expands dictionary-coded text into Arrow's plain layout: each row's own bytes, one after another. */
export function expandText(column: TextColumn): [offsets: Int32Array, bytes: Uint8Array] {
  const { codes, valid, dictionary } = withoutSpareEntries(column);
  const { offsets, bytes } = expandEntries(codes, valid, dictionary);
  return [offsets, bytes];
}
