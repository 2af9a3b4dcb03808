/** The double with the fewest digits that rounds to this float: 0.1, where the float itself is 0.10000000149…. */
export function shortestFloat(value: number): number {
  if (!Number.isFinite(value)) return value;
  const size = Math.abs(value);
  if (size < 1e7 && (size >= 1e-4 || size === 0)) {
    for (let scale = 1; scale <= 1e13; scale *= 10) {
      const rounded = Math.round(size * scale) / scale;
      if (Math.fround(rounded) === size) return value < 0 ? -rounded : rounded;
    }
  }
  for (let digits = 1; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}
