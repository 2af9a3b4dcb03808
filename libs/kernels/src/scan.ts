import { OVERSHOOT, Workspace, type Address } from './workspace.js';

/**
 * What a scanner does with a column's cells. It parses the first five kinds, where a `zonedTime` must name its zone and a
 * `time` is otherwise in UTC. It leaves a `repeating` cell to the caller once for each spelling, and any `other` always.
 */
const CELL_KINDS = ['double', 'int', 'long', 'time', 'zonedTime', 'repeating', 'other'] as const;
export type CellKind = (typeof CELL_KINDS)[number];

export interface ScanColumn {
  kind: CellKind;
  /** In JSON, the text before the value: the brace or the comma, the key and the colon. */
  lead?: Uint8Array;
}

export type ScanSyntax =
  /** `separator` is the byte between two objects, if there is one besides white space. */
  { format: 'json'; separator?: number } | { format: 'csv'; delimiter: number; quote: number; decimalMark: number };

/** The rows that a scanner could take. Its arrays last as long as the call that it is given to. */
export interface ScannedRows {
  /** Where each row ends in the text. */
  ends: Int32Array;
  /** The bytes of the values that were parsed, and 1 in `valid` for each row that has one. */
  parsed(column: number, rows: number): { values: Uint8Array; valid: Uint8Array };
  /** For each row of a repeating column, the first that is spelled like it. A null has its own number. */
  firstAlike(column: number, rows: number): Int32Array;
  /** Visits the cells that are left to the caller, row by row, for as long as `visit` gives true. */
  eachLeft(visit: (column: number, row: number, start: number, end: number) => boolean): void;
}

// The sizes of the kernels' ScanColumn and LeftCell, and where a Block keeps the end of its left cells, in words.
const [COLUMN_WORDS, CELL_WORDS, LEFT_END] = [6, 4, 5];
const MOST_CELLS = 1 << 16;

/** Scans whole rows from the start of the text, up to the first that is not plain. `take` must use no other kernel. */
export function scanRows<Result>(
  text: Uint8Array,
  columns: readonly ScanColumn[],
  syntax: ScanSyntax,
  take: (rows: ScannedRows) => Result,
): Result {
  return Workspace.use((space) => {
    const mostRows = Math.ceil(MOST_CELLS / columns.length);
    const start = space.put(text);
    space.bytes.fill(0, start + text.length, start + text.length + OVERSHOOT);
    const [values, valid] = [columns.map(() => space.room(8 * mostRows)), columns.map(() => space.room(mostRows))];
    const described: number[] = [];
    columns.forEach(({ kind, lead }, at) =>
      described.push(CELL_KINDS.indexOf(kind), values[at], valid[at], space.put(lead), lead?.length ?? 0, 0),
    );
    const first = space.putWords(described);
    const [rowEnds, left] = [space.room(4 * mostRows), space.room(4 * CELL_WORDS * columns.length * mostRows)];
    const block = space.putWords([first, first + 4 * described.length, mostRows, rowEnds, left, left]);

    const count = scan(space, block, start, syntax);
    const { words } = space;
    const ends = space.wordView(rowEnds, count);
    for (let row = 0; row < count; row++) ends[row] -= start;
    return take({
      ends,
      parsed: (column, rows) => ({
        values: space.view(values[column], (columns[column].kind === 'int' ? 4 : 8) * rows),
        valid: space.view(valid[column], rows),
      }),
      firstAlike: (column, rows) => space.wordView(values[column], rows),
      eachLeft(visit) {
        const end = words[(block >> 2) + LEFT_END] >> 2;
        for (let cell = left >> 2; cell < end && words[cell + 1] < count; cell += CELL_WORDS) {
          const column = (words[cell] - first) / (4 * COLUMN_WORDS);
          if (!visit(column, words[cell + 1], words[cell + 2] - start, words[cell + 3] - start)) return;
        }
      },
    });
  });
}

function scan({ kernels }: Workspace, block: Address, start: Address, syntax: ScanSyntax): number {
  if (syntax.format === 'json') return kernels.scanJson(block, start, syntax.separator ?? -1);
  return kernels.scanCsv(block, start, syntax.delimiter, syntax.quote, syntax.decimalMark);
}
