// Puts rows in another order.
import { byteAt, wordAt, writeBytes } from './bytes';

/** Value `n` of the result is value `order[n]`. They are 1, 4, 8 or 16 bytes wide. */
export function gather(values: usize, width: usize, order: usize, count: usize, to: usize): void {
  if (width == 1) gatherEach<u8>(values, order, count, to);
  else if (width == 4) gatherEach<u32>(values, order, count, to);
  else if (width == 8) gatherEach<u64>(values, order, count, to);
  else gatherEach<v128>(values, order, count, to);
}

function gatherEach<Value>(values: usize, order: usize, count: usize, to: usize): void {
  for (let at: usize = 0; at < count; at++)
    store<Value>(to + at * sizeof<Value>(), load<Value>(values + wordAt(order, at) * sizeof<Value>()));
}

/**
 * Lists the codes that rows use, in the order in which they first come, and gives their number. A null row's code becomes
 * `spare`. `seen` has a zero word for each code, and `valid` may be 0.
 */
export function listCodes(codes: usize, valid: usize, rows: usize, spare: usize, seen: usize, list: usize): usize {
  let count: usize = 0;
  for (let row: usize = 0; row < rows; row++) {
    const code = wordAt(codes, row);
    if (valid != 0 && byteAt(valid + row) == 0) {
      store<u32>(codes + (row << 2), spare);
    } else if (wordAt(seen, code) == 0) {
      store<u32>(seen + (code << 2), 1);
      store<u32>(list + (count++ << 2), code);
    }
  }
  return count;
}

/**
 * Writes each row's own entry of a dictionary, one after another, and where each ends. `valid` may be 0. With no `to`,
 * it only finds the ends.
 */
export function expandEntries(
  codes: usize,
  valid: usize,
  rows: usize,
  offsets: usize,
  bytes: usize,
  ends: usize,
  to: usize,
): void {
  for (let row: usize = 0, end: usize = 0; row < rows; row++) {
    if (valid == 0 || byteAt(valid + row) != 0) {
      const code = wordAt(codes, row);
      const length = wordAt(offsets, code + 1) - wordAt(offsets, code);
      if (to != 0) writeBytes(to + end, bytes + wordAt(offsets, code), length);
      end += length;
    }
    store<u32>(ends + (row << 2), end);
  }
}

/** A sorted list of keys, each a pair of longs. It follows the layout in src/rows.ts. */
@unmanaged
class KeyList {
  first: usize;
  second: usize;
  left: usize;
  /** More keys follow these, so the merge must end when they run out. */
  isCut: usize;
  number: usize;
}

/** Merges lists that are not empty, and gives the number of keys taken, at most `most`. For each it notes its list. */
export function mergeKeys(lists: usize, count: usize, heap: usize, most: usize, sources: usize): usize {
  for (let at: usize = 0; at < count; at++) store<usize>(heap + (at << 2), lists + at * offsetof<KeyList>());
  for (let at = count >> 1; at-- > 0;) siftDown(heap, count, at, listAt(heap, at));
  let taken: usize = 0;
  while (taken < most && count > 0) {
    let top = listAt(heap, 0);
    store<u32>(sources + (taken++ << 2), top.number);
    top.first += 8;
    top.second += 8;
    if (--top.left == 0) {
      if (top.isCut) break;
      top = listAt(heap, --count);
    }
    siftDown(heap, count, 0, top);
  }
  return taken;
}

function listAt(heap: usize, at: usize): KeyList {
  return changetype<KeyList>(wordAt(heap, at));
}

function siftDown(heap: usize, count: usize, at: usize, list: KeyList): void {
  for (let child = (at << 1) + 1; child < count; child = (at << 1) + 1) {
    if (child + 1 < count && precedes(listAt(heap, child + 1), listAt(heap, child))) child++;
    if (!precedes(listAt(heap, child), list)) break;
    store<usize>(heap + (at << 2), wordAt(heap, child));
    at = child;
  }
  store<usize>(heap + (at << 2), changetype<usize>(list));
}

function precedes(a: KeyList, b: KeyList): bool {
  const first = load<i64>(a.first);
  return first == load<i64>(b.first) ? load<i64>(a.second) < load<i64>(b.second) : first < load<i64>(b.first);
}
