export type { AtomicRequest } from './atomic.js';
export * from './message.js';
export * from './part.js';
