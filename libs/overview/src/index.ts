export * from './cells.js';
export * from './series.js';
