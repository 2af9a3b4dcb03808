export * from './advise.js';
export { adviceSchema, type Advice } from './report.js';
