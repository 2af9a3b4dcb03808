export * from './definition.js';
export * from './fault.js';
export * from './key-part.js';
export * from './names.js';
export * from './partition-key.js';
export * from './reading-options.js';
export * from './schema.js';
export * from './type-syntax.js';
