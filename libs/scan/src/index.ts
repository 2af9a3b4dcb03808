export * from './cursor.js';
export type { Explanation } from './explain.js';
export { plan, type Plan, type Share } from './plan.js';
export * from './projection.js';
export * from './query.js';
export * from './recent-filters.js';
export type { RowScan, Scan } from './scan.js';
export * from './scanner.js';
export type { SortKey } from './sort-key.js';
