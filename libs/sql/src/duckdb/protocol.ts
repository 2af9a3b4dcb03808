import type { Batch, Field } from '#columns';

export interface EngineOptions {
  /** The only folder that can be read, and the one that paths are relative to. */
  folder: string;
  /** The folder is a cache, which must not outlive the server. */
  temporary: boolean;
  memoryBytes: number;
}

export interface Run {
  kind: 'run';
  /** Statements to run first, whose results are not wanted. */
  before: string;
  sql: string;
  /** A timestamp with no zone is given as text, since it is not a time in UTC. */
  localTimes: boolean;
}

/** `end` has no reply. */
export type Request = Run | { kind: 'more' } | { kind: 'end' };

/** The next part of a result. */
export interface Rows {
  fields: Field[];
  total: number;
  batches: Batch[];
  last: boolean;
}

/** `bloated` says that the process holds so much memory that it would count against the next query. */
export type Reply = ({ rows: Rows } | { error: string }) & { bloated: boolean };

/** The process's last words, on standard error. */
export const OUT_OF_MEMORY = 'out of memory';

/** An error in DuckDB's own form. */
export const errorText = (type: string, message: string): string =>
  JSON.stringify({ exception_type: type, exception_message: message });
