import { formatBytes, Problem, type Place } from '#runtime';
import { OUT_OF_MEMORY } from './duckdb/protocol.js';
import type { EngineError } from './engine.js';

/** The line and column of a byte of the query. */
export function placeOf(sql: string, byte: number | undefined): Place {
  const bytes = Buffer.from(sql);
  if (byte === undefined || !(byte >= 0 && byte <= bytes.length)) return {};
  const lines = bytes.toString('utf8', 0, byte).split('\n');
  return { line: lines.length, column: [...lines.at(-1)!].length + 1 };
}

export function faultAt(place: Place, status: number, code: string, cause: string): Problem {
  return new Problem(status, code, place.line ? `Line ${place.line}, column ${place.column}: ${cause}` : cause, {
    ...place,
  });
}

export const notAllowed = (cause: string, place: Place = {}): Problem => faultAt(place, 400, 'sql-not-allowed', cause);

const LONGEST_CAUSE = 1000;
const FAULTS_OF_THE_TEXT = ['parser', 'syntax', 'binder', 'catalog', 'not implemented', 'permission'];

export function problemOf({ type, message }: EngineError, place: Place, memoryBytes: number): Problem {
  if (type === OUT_OF_MEMORY) {
    const cause = `The query and its result need more than the ${formatBytes(memoryBytes)} of memory that --sql-memory allows`;
    return new Problem(422, 'sql-out-of-memory', cause);
  }
  // What follows a blank line is a copy of the query, or advice on settings that cannot be changed here.
  const cause = message
    .split('\n\n')[0]
    .trim()
    .replace(/\s*\n\s*/g, ' ')
    .slice(0, LONGEST_CAUSE);
  return FAULTS_OF_THE_TEXT.includes(type)
    ? faultAt(place, 400, 'bad-sql', cause)
    : faultAt(place, 422, 'sql-failed', cause);
}
