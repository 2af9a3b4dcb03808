export type { RejectedRow } from './read/faults.js';
export { Inference } from './read/infer/inference.js';
export { gunzipped } from './read/input/gunzip.js';
export type { TextFormat } from './read/open.js';
export * from './read/rows.js';
export * from './write/index.js';
