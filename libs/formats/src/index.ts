export type { RejectedRow } from './read/faults.js';
export { Inference } from './read/infer/inference.js';
export { gunzipped } from './read/input/gunzip.js';
export type { TextFormat } from './read/open.js';
export * from './read/rows.js';
export * from './typed/index.js';
export * from './write/index.js';

// For readers of JSON documents that wrap their rows, or that have stricter rules than ours.
export * as ascii from './read/ascii.js';
export { BatchBuilder } from './read/builders/batch.js';
export type { StructBuilder } from './read/builders/nested.js';
export { RowFault } from './read/faults.js';
export { CHUNK_BYTES, chunksOf, type Chunk, type Cutter } from './read/input/chunks.js';
export { asUtf8 } from './read/input/encoding.js';
export { KeyReader } from './read/json/keys.js';
export { JsonScanner } from './read/json/scanner.js';
export { LineCounter } from './read/walk.js';
