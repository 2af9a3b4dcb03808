/** Compares two longs or decimals, of `width` 32-bit words each, from the top word down and with no BigInt. */
export function compareWords(a: Int32Array, rowA: number, b: Int32Array, rowB: number, width: number): number {
  let word = width - 1;
  let order = a[rowA * width + word] - b[rowB * width + word];
  while (order === 0 && --word >= 0) order = (a[rowA * width + word] >>> 0) - (b[rowB * width + word] >>> 0);
  return order;
}
