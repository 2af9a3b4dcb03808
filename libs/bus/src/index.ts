export * from './bus.js';
export * from './fingerprint.js';
