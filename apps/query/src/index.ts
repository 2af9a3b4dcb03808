export * from './query.module.js';
export * from './warm-up.js';
