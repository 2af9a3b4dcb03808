export { readArrowStream } from './arrow.js';
export { conformBatch, conformRows } from './conform.js';
export { withConstants, type Constants } from './constants.js';
export * from './input.js';
export * from './temp-file.js';
