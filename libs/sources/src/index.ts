export * from './expand.js';
export * from './infer.js';
export * from './source.js';
