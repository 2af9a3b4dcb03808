export * from './flags.js';
export * from './mask.js';
export * from './page-values.js';
export * from './rows.js';
export * from './scan.js';
export * from './spell.js';
export * from './sums.js';
