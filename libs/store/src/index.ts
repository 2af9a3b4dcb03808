export * from './folder-store.js';
export * from './object-store.js';
export * from './open-store.js';
