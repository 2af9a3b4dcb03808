export * from './evaluate.js';
export * from './extent.js';
export * from './filter.js';
export * from './judge.js';
export * from './literal.js';
export * from './members.js';
export * from './parse.js';
export * from './compare-words.js';
