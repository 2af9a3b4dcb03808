export * from './cells.js';
export * from './series.js';
export type * from './summary.js';
