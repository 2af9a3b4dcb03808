/** Binary search: the first number below `length` that passes a test which all later ones pass too, or `length`. */
export function firstWhere(length: number, passes: (at: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Compares two longs or decimals, of `width` 32-bit words each, from the top word down and with no BigInt. */
export function compareWords(a: Int32Array, rowA: number, b: Int32Array, rowB: number, width: number): number {
  let word = width - 1;
  let order = a[rowA * width + word] - b[rowB * width + word];
  while (order === 0 && --word >= 0) order = (a[rowA * width + word] >>> 0) - (b[rowB * width + word] >>> 0);
  return order;
}
