export * from './export.js';
export * from './outputs.js';
