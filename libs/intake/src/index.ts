export * from './datasets.js';
export * from './intake.js';
export * from './spool.js';
export * from './uploads.js';
