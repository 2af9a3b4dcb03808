import type { Entries } from './spell.js';
import { Workspace } from './workspace.js';

/** With fewer rows than this, a plain loop has ended before a kernel's input is in place. */
export const LEAST_KERNEL_ROWS = 512;

/** Fills the target, whose value `n` is the source's value `order[n]`. */
export function gatherValues(source: ArrayBufferView, order: Int32Array, target: ArrayBufferView): void {
  Workspace.use((space) => {
    const to = space.room(target.byteLength);
    space.kernels.gather(space.put(source), target.byteLength / order.length, space.put(order), order.length, to);
    space.copyTo(target, to);
  });
}

/**
 * Fills the target with each row's new code, and with 0 for a null. `recode` is asked once for each code in use, in the
 * order of the rows, and must use no kernel.
 */
export function translateCodes(
  { codes, valid, entries }: { codes: Int32Array; valid: Uint8Array | null; entries: number },
  recode: (code: number) => number,
  target: Int32Array,
): void {
  Workspace.use((space) => {
    const [given, flags] = [space.put(codes), space.put(valid)];
    const [table, list] = [space.room(4 * (entries + 1)), space.room(4 * entries)];
    const recoded = space.wordView(table, entries + 1).fill(0);
    const used = space.wordView(list, space.kernels.listCodes(given, flags, codes.length, entries, table, list));
    for (let at = 0; at < used.length; at++) recoded[used[at]] = recode(used[at]);
    space.kernels.gather(table, 4, given, codes.length, given);
    space.copyTo(target, given);
  });
}

/** Each row's own copy of its entry. A null row's is empty. */
export function expandEntries(codes: Int32Array, valid: Uint8Array | null, entries: Entries): Entries {
  return Workspace.use((space) => {
    const offsets = new Int32Array(codes.length + 1);
    const given = [
      space.put(codes),
      space.put(valid),
      codes.length,
      space.put(entries.offsets),
      space.put(entries.bytes),
    ];
    const ends = space.room(codes.byteLength);
    space.kernels.expandEntries(...given, ends, 0);
    const size = space.copyTo(offsets.subarray(1), ends).at(-1) ?? 0;
    const to = space.room(size >>> 0);
    space.kernels.expandEntries(...given, ends, to);
    return { offsets, bytes: space.copy(to, size) };
  });
}

/** One or more keys in rising order, each a pair of longs. */
export interface KeyList {
  first: BigInt64Array;
  second: BigInt64Array;
  /** More keys follow these, so a merge must end when they run out. */
  isCut: boolean;
}

/** For each of the least keys of all the lists, in order, the number of its list. It gives at most `most`. */
export function mergeKeys(lists: readonly KeyList[], most: number): Int32Array {
  return Workspace.use((space) => {
    const described = space.putWords(
      lists.flatMap(({ first, second, isCut }, at) => [space.put(first), space.put(second), first.length, +isCut, at]),
    );
    const [heap, sources] = [space.room(4 * lists.length), space.room(4 * most)];
    return space.wordView(sources, space.kernels.mergeKeys(described, lists.length, heap, most, sources)).slice();
  });
}
