import { scanRows, type ScanColumn, type ScannedRows, type ScanSyntax } from '#kernels';
import { ArrayBuilder } from './builders/builder.js';
import { RowFault } from './faults.js';

export interface PlainColumn extends ScanColumn {
  builder: ArrayBuilder;
}

/** Undefined unless each of the readers fills a scalar column. */
export function plainColumns(members: readonly { reader: unknown; lead?: Uint8Array }[]): PlainColumn[] | undefined {
  const columns = members.flatMap(({ reader, lead }) =>
    reader instanceof ArrayBuilder ? { builder: reader, kind: reader.cellKind, lead } : [],
  );
  return columns.length > 0 && columns.length === members.length ? columns : undefined;
}

/** Reads text into one batch. */
export interface RowReader {
  read: (row: number) => void;
  /** The columns in the order of the text, if its rows can be plain. */
  columns: () => PlainColumn[] | undefined;
}

/** Text whose next rows may be plain: flat, and laid out as the columns are. */
export interface PlainText {
  bytes: Buffer;
  start: number;
  limit: number;
  syntax: ScanSyntax;
  columns: readonly PlainColumn[];
  /** Reads a cell that the scanner has left. False if it is not the whole of a value. */
  readCell(builder: ArrayBuilder, row: number, start: number, end: number): boolean;
  /** Whether a row, counted from the first of these, is one to take. `start` is where the one before it ends. */
  accepts?(row: number, start: number, end: number): boolean;
}

interface GrowingBatch {
  /** Gives the number of the first. */
  addRows(count: number): number;
  truncate(length: number): void;
}

const WINDOW_BYTES = { least: 16 << 10, most: 512 << 10 };
/** A scan costs about as much as reading this many rows one by one. */
const ROWS_THAT_PAY = 8;
const LONGEST_PAUSE = 1024;

/**
 * Reads many rows at once, with the SIMD scanners. It stops before any row that is unusual or bad, so the reader that
 * goes row by row remains the only judge of those.
 */
export class PlainRows {
  private window = WINDOW_BYTES.least;
  private pause = ROWS_THAT_PAY;
  private untilNextTry = ROWS_THAT_PAY;

  constructor(private readonly batch: GrowingBatch) {}

  /** Ask before each row. Each scan that does not pay doubles the pause before the next, so irregular text costs little. */
  isDue(): boolean {
    return this.untilNextTry-- <= 0;
  }

  /** Gives the number of rows that it added to the batch, and where the last ends. */
  read(text: PlainText): { rows: number; end: number } {
    const { bytes, start, limit, columns, syntax } = text;
    const window = bytes.subarray(start, Math.min(limit, start + this.window));
    const taken = scanRows(window, columns, syntax, (scanned) => {
      const rows = this.store(scanned, acceptedOf(scanned, text), text);
      return { rows, end: start + (scanned.ends[rows - 1] ?? 0) };
    });
    this.window = Math.min(Math.max(4 * (taken.end - start), WINDOW_BYTES.least), WINDOW_BYTES.most);
    this.pause = taken.rows < ROWS_THAT_PAY ? Math.min(2 * this.pause + 1, LONGEST_PAUSE) : 0;
    this.untilNextTry = this.pause;
    return taken;
  }

  private store(scanned: ScannedRows, accepted: number, text: PlainText): number {
    const { columns, start } = text;
    const first = this.batch.addRows(accepted);
    columns.forEach(({ builder, kind }, at) => {
      if (kind !== 'repeating' && kind !== 'other') builder.setRows(first, scanned.parsed(at, accepted));
    });

    let rows = accepted;
    scanned.eachLeft((column, row, from, to) => {
      try {
        if (row < rows && text.readCell(columns[column].builder, first + row, start + from, start + to)) return true;
      } catch (error) {
        if (!(error instanceof RowFault)) throw error;
      }
      rows = Math.min(rows, row);
      return false;
    });

    columns.forEach(({ builder, kind }, at) => {
      if (kind === 'repeating') builder.repeatRows(first, scanned.firstAlike(at, rows));
    });
    if (rows < accepted) this.batch.truncate(first + rows);
    return rows;
  }
}

function acceptedOf({ ends }: ScannedRows, text: PlainText): number {
  const { start } = text;
  for (let row = 0; text.accepts && row < ends.length; row++)
    if (!text.accepts(row, row === 0 ? start : start + ends[row - 1], start + ends[row])) return row;
  return ends.length;
}
