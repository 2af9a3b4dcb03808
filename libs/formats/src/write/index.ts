export type { PointColumns } from './geojson.js';
export { jsonRows, type JsonOptions } from './json.js';
export type { WriteOptions } from './pieces.js';
export * from './stream.js';
