// AssemblyScript, compiled to WebAssembly with SIMD. No kernel allocates: each is given addresses in the workspace, and
// may read and write up to 64 bytes past the end of an array.
export { combineMasks, compareValues, countMask, invertMask, packMask, rowsOfMask, unpackMask } from './masks';
export { scanCsv } from './scan/csv';
export { scanJson } from './scan/json';
export { powersOfTen } from './spell/doubles';
export { spellRows } from './spell/rows';
export { findBounds, keepPresent, numberDistinct } from './parquet/values';
export { writeDeltas, writeRuns } from './parquet/encodings';
export { expandEntries, gather, listCodes, mergeKeys } from './rows';
export { sumStretches } from './sums';

/** The workspace begins after the kernels' own data. */
export function workspaceStart(): usize {
  return __heap_base;
}
