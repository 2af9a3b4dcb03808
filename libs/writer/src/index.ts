export * from './files/job-change.js';
export * from './files/numbering.js';
export * from './files/write-rows.js';
export type { Lane } from './lanes/lane.js';
export * from './upkeep/compaction.js';
export { chooseMerge } from './upkeep/compaction-policy.js';
export * from './upkeep/retention.js';
export * from './upkeep/vacuum.js';
export * from './writer.js';
