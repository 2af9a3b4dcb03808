export * from './garbage.js';
export * from './limits.js';
export * from './log.js';
export * from './metrics.js';
export * from './problem.js';
export * from './quantities.js';
export * from './threads.js';
export * from './zones.js';
