export * from './query.module.js';
export * from './rehearsal.js';
