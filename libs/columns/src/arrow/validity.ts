/** Joins two validities, of which null means that every row has a value. */
export const validInBoth = (a: Uint8Array | null, b: Uint8Array | null): Uint8Array | null =>
  a && b ? a.map((flag, row) => flag & b[row]) : (a ?? b);
