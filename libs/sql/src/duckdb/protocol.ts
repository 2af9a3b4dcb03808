import type { Batch, Field } from '#columns';

export interface EngineOptions {
  /** The only folder that can be read, and the one that paths are relative to. */
  folder: string;
  /** The folder is a cache, which must not outlive the server. */
  temporary: boolean;
  memoryBytes: number;
}

export type Request =
  /** With `localTimes`, a timestamp with no zone is given as text, since it is not a time in UTC. */
  { kind: 'run'; sql: string; localTimes: boolean } | { kind: 'more' } | { kind: 'end' };

/** The next part of a result. */
export interface Rows {
  fields: Field[];
  total: number;
  batches: Batch[];
  last: boolean;
}

export interface Reply {
  rows?: Rows;
  reusable?: boolean;
  error?: string;
}

/** The process's last words, on standard error. */
export const OUT_OF_MEMORY = 'out of memory';

/** An error in DuckDB's own form. */
export const errorText = (type: string, message: string): string =>
  JSON.stringify({ exception_type: type, exception_message: message });
