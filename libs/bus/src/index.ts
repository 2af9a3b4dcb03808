export * from './bus.js';
export * from './fingerprint.js';
export * from './kafka-settings.js';
export * from './memory-bus.js';
export * from './open-kafka-bus.js';
export * from './position.js';
export { DEFAULT_TOPIC_PREFIX } from './topics.js';
