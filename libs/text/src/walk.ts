import { isUtf8 } from 'node:buffer';
import { LIMITS } from '#runtime';
import { CR, LF } from './ascii.js';
import {
  FatalFault,
  LONG_ROW,
  NewFieldFault,
  NOT_UTF8,
  RowFault,
  SyntaxFault,
  type Fault,
  type OnError,
  type RejectedRow,
} from './faults.js';
import type { Chunk } from './bytes/chunks.js';

/** Steps through the rows of a chunk. */
export interface RowCursor {
  readonly bytes: Buffer;
  /** Where the current row starts. */
  readonly start: number;
  /** How far reading has come. */
  readonly at: number;
  readonly inArray: boolean;
  /** These three are for rows in envelopes, and `EnvelopeRows` describes them. */
  readonly envelope?: Chunk['envelope'];
  readonly isUnwrapped?: boolean;
  readonly nulls?: number;
  /** What had to be assumed about the rows: for each topic, where it first came up. */
  readonly warnings?: Map<string, { at: number; text: string }>;
  /** Moves to the next row, if there is one. */
  next(): boolean;
  /** Moves past a bad row, and returns what best explains it. */
  recover(fault: RowFault): RowFault;
}

export interface RowSink {
  /** Takes the row that the cursor is at, or throws a RowFault. */
  add(): void;
  /** Takes that row and many after it, if they are plain. False if it took none. */
  addPlain?(): boolean;
  /** Forgets the last row, whether or not it was taken whole. */
  undo(): void;
  isFull(): boolean;
}

/** Lines count from the start of the chunk. */
export interface ChunkResult {
  lines: number;
  rejects: RejectedRow[];
  /** What ends the reading of the input. */
  failure?: Fault & { status: number };
  /** The rows that there was no room for. */
  rest?: Chunk;
  warning?: string;
  /** The first warning on each topic that is about a line. */
  lineWarnings?: { topic: string; line: number; text: string }[];
  /** The envelopes that had a null in place of their rows. */
  nulls?: number;
  /** The chunk, handed back so that its memory can be filled again. */
  spent?: Uint8Array;
}

const MOST_REJECTS = 20_000;

/** Finds the line number of a byte position. Positions must come in order, so that it reads each byte once. */
export class LineCounter {
  private readonly lineEnd: number;
  private nextEnd: number;
  private line = 1;

  constructor(private readonly bytes: Buffer) {
    this.lineEnd = bytes.includes(LF) ? LF : CR;
    this.nextEnd = bytes.indexOf(this.lineEnd);
  }

  lineAt(position: number): number {
    for (; this.nextEnd >= 0 && this.nextEnd < position; this.line++) {
      this.nextEnd = this.bytes.indexOf(this.lineEnd, this.nextEnd + 1);
    }
    return this.line;
  }

  /** Adds the line to a fault. A syntax fault with no column gets its position in the line as that. */
  place(fault: RowFault, position: number): Fault {
    const { message, column } = fault;
    const line = this.lineAt(position);
    if (fault instanceof NewFieldFault) return { line, column, cause: message, isNewField: true };
    if (column !== undefined || !(fault instanceof SyntaxFault)) return { line, column, cause: message };
    const lineStart = position === 0 ? 0 : this.bytes.lastIndexOf(this.lineEnd, position - 1) + 1;
    return { line, column: position - lineStart + 1, cause: message };
  }
}

/** Gives each row to the sink, and deals with those that it or the cursor finds bad. */
export function walk(chunk: Chunk, cursor: RowCursor, sink: RowSink, onError: OnError): ChunkResult {
  const { bytes } = cursor;
  const lines = new LineCounter(bytes);
  const rejects: RejectedRow[] = [];
  const allUtf8 = isUtf8(bytes);

  function takeRow(): void {
    try {
      sink.add();
      if (cursor.at - cursor.start > LIMITS.lineBytes) throw new FatalFault(LONG_ROW, 413);
      if (!allUtf8 && !isUtf8(bytes.subarray(cursor.start, cursor.at))) throw new RowFault(NOT_UTF8);
    } catch (error) {
      if (!(error instanceof RowFault) || error instanceof FatalFault) throw error;
      sink.undo();
      reject(error);
    }
  }

  function reject(found: RowFault): void {
    const { start, at, isUnwrapped } = cursor;
    let fault = cursor.recover(found);
    let end = cursor.at;
    while (end > start && (bytes[end - 1] === LF || bytes[end - 1] === CR)) end--;
    const row = new Uint8Array(bytes.subarray(start, end));
    if (!allUtf8 && !isUtf8(row)) fault = new RowFault(NOT_UTF8, fault.column);
    rejects.push({ ...lines.place(fault, Math.min(at, end)), bytes: row, ...(isUnwrapped && { isUnwrapped }) });
  }

  if (chunk.overlong) {
    const row = cursor.nulls === undefined ? LONG_ROW : `${LONG_ROW}, with any envelope around it`;
    const cause = `${row}, or a quote or bracket in it is not closed`;
    return { lines: 0, rejects, failure: { line: 1, cause, status: 413 } };
  }
  try {
    while (cursor.next()) {
      if (!allUtf8 || !sink.addPlain?.()) takeRow();
      if (onError === 'reject' && rejects.length > 0)
        return { lines: 0, rejects: [], failure: { ...rejects[0], status: 422 } };
      if (sink.isFull() || rejects.length === MOST_REJECTS) {
        const { at, inArray, envelope, nulls } = cursor;
        const rest = { ...chunk, bytes: new Uint8Array(bytes.subarray(at)), inArray, envelope };
        return { lines: lines.lineAt(at) - 1, rejects, nulls, rest, lineWarnings: lineWarningsOf(cursor, at) };
      }
    }
  } catch (error) {
    if (!(error instanceof RowFault)) throw error;
    const status = error instanceof FatalFault ? error.status : 422;
    const place = lines.place(error, status === 413 ? cursor.start : cursor.at);
    return { lines: 0, rejects: [], failure: { ...place, status } };
  }
  const lineWarnings = lineWarningsOf(cursor, bytes.length);
  return { lines: lines.lineAt(bytes.length) - 1, rejects, nulls: cursor.nulls, lineWarnings, spent: chunk.bytes };
}

const lineWarningsOf = ({ bytes, warnings }: RowCursor, end: number): ChunkResult['lineWarnings'] =>
  warnings &&
  [...warnings]
    .filter(([, { at }]) => at < end)
    .map(([topic, { at, text }]) => ({ topic, line: new LineCounter(bytes).lineAt(at), text }));
