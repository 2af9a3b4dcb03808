export { jsonItems, jsonLines, jsonRows } from './json.js';
export type { WriteOptions } from './pieces.js';
export * from './stream.js';
