export * from './partition-writer.module.js';
