import { quote } from '#runtime';
import { COMMA, HASH, POINT } from '../ascii.js';
import { FatalFault, RowFault } from '../faults.js';
import type { PlainColumn, PlainRows } from '../plain-rows.js';
import type { DecimalMark } from '../values/numbers.js';
import type { RowCursor } from '../walk.js';
import { CellScanner, PLAIN, type CellReader } from './cells.js';
import { findFooter, isNote } from './footer.js';
import { dropFootnoteSigns, dropRemark, emptyMissing, isSeveralRows, type Warn } from './repairs.js';
import type { CsvTable } from './table.js';
import type { PartsReader } from '../values/time-joiner.js';

/** The rows of delimited text below its header, without empty rows, comments and the footer. */
export class CsvRows implements RowCursor {
  readonly inArray = false;
  start = 0;
  at = 0;
  readonly warnings = new Map<string, { at: number; text: string }>();
  private readonly cells: CellScanner;
  private readonly skippedPrefixes: Buffer[];
  private readonly missing?: Buffer[][];
  private readonly headerStarts: Buffer[];
  private readonly footer: number;

  /** `last` says that the file ends with these bytes. */
  constructor(
    readonly bytes: Buffer,
    readonly table: CsvTable,
    last = false,
  ) {
    this.cells = new CellScanner(bytes, table.dialect);
    this.skippedPrefixes = table.skippedPrefixes.map((text) => Buffer.from(text));
    this.headerStarts = table.headerStart ? [Buffer.from(table.headerStart)] : [];
    this.missing = table.missing?.map((texts) => texts.map((text) => Buffer.from(text)));
    const { start = bytes.length, doubtful } = last ? findFooter(bytes, table) : {};
    this.footer = start;
    if (doubtful !== undefined) {
      const text = `${quote(this.lineAt(doubtful))} may be a total, and was kept as a row. The option "comment" leaves it out.`;
      this.warnings.set('total', { at: doubtful, text });
    }
  }

  restart(start: number, end: number): void {
    this.start = this.at = this.cells.at = start;
    this.cells.limit = end;
  }

  next(): boolean {
    const { cells } = this;
    while (cells.at < cells.limit) {
      // Faults are reported at `this.at`, so it stays at the row's start until the row has been read.
      this.start = this.at = cells.at;
      if (cells.at >= this.footer) return this.leaveFooter();
      cells.readRow();
      if (!this.isEmpty() && !this.isSkipped()) return true;
    }
    return false;
  }

  /** `readers` has one for each of the table's columns that is wanted. An empty cell is null unless it is quoted. */
  read(readers: readonly (CellReader | undefined)[], time: PartsReader | undefined, row: number): void {
    const { cells, table } = this;
    this.checkHeader();
    if (cells.count !== table.width || cells.fault) this.checkShape();
    if (cells.spansLines) this.checkQuotes();
    if (table.dialect.gap) dropFootnoteSigns(cells, table, this.warn);
    if (this.missing) emptyMissing(cells, this.missing, this.onMissing);
    const { starts, ends, kinds } = cells;
    for (let cell = 0, count = Math.min(cells.count, readers.length); cell < count; cell++) {
      const reader = readers[cell];
      if (reader && (starts[cell] < ends[cell] || kinds[cell] !== PLAIN)) cells.give(cell, reader, row);
    }
    time?.(
      table.timeParts.map((cell) => cells.text(cell)),
      row,
    );
    this.at = cells.at;
  }

  /** Reads the plain rows from the current one on, and says whether there were any. */
  readPlain(plain: PlainRows, columns: readonly PlainColumn[], decimalMark?: DecimalMark): boolean {
    const { bytes, cells, table, start } = this;
    if (table.dialect.gap || this.missing || columns.length !== table.width) return false;
    const prefixes = [...this.skippedPrefixes, ...this.headerStarts];
    const { rows, end } = plain.read({
      bytes,
      start,
      limit: Math.min(cells.limit, this.footer),
      syntax: { format: 'csv', ...table.dialect, decimalMark: decimalMark === 'comma' ? COMMA : POINT },
      columns,
      readCell: (builder, row, from, to) => (builder.readText(bytes, from, to, row), true),
      accepts: (_, from) => !this.startsWithAny(prefixes, from),
    });
    if (rows > 0) this.at = cells.at = end;
    return rows > 0;
  }

  /** A cell of the row that is being read. */
  text(cell: number): string {
    return cell < this.cells.count ? this.cells.text(cell) : '';
  }

  recover(fault: RowFault): RowFault {
    this.at = this.cells.at;
    return fault;
  }

  private readonly warn: Warn = (topic, wording) => {
    if (!this.warnings.has(topic)) this.warnings.set(topic, { at: this.start, text: wording() });
  };

  private readonly onMissing = (cell: number): void =>
    this.warn('missing', () => `${quote(this.cells.text(cell))} means no value in this format, and was read as null.`);

  private lineAt(start: number): string {
    return this.bytes
      .toString('utf8', start, start + 400)
      .split(/[\r\n\0]/, 1)[0]
      .trim();
  }

  private leaveFooter(): false {
    const isOneLine = !/[\r\n]\s*[^\s\0]/.test(this.bytes.toString('latin1', this.start));
    const what = `${quote(this.lineAt(this.start))} ${isOneLine ? 'was' : 'and the lines below it were'}`;
    this.warn('footer', () => `${what} left out as a footer or a total.`);
    return false;
  }

  private checkShape(): void {
    const { cells, table } = this;
    const { columns, width, fieldWidth } = table;
    if (cells.fault) throw cells.fault;
    if (fieldWidth && cells.count < width) cells.splitEvery(fieldWidth, width, this.start);
    if (cells.count > columns.length) dropRemark(cells, table, this.warn);
    let { count } = cells;
    while (count > columns.length && cells.isEmpty(count - 1)) count--;
    if (count >= width && count <= columns.length) return;

    const counts = `the line has ${cells.count} ${cells.count === 1 ? 'cell' : 'cells'}, and should have ${width}`;
    const column = count < width ? columns[count].name : width + 1;
    if (isNote(`${this.lineAt(this.start)}\n`, table))
      throw new RowFault(`${counts}: it reads as a note among the rows, which the option "comment" leaves out`, column);
    if (count > width) throw new RowFault(counts, column);
    throw new RowFault(
      `${counts}: it may be cut off${table.dialect.gap ? ', or have blanks for a value' : ''}`,
      column,
    );
  }

  private checkQuotes(): void {
    if (this.warnings.has('quotes')) return;
    if (!isSeveralRows(this.bytes.toString('utf8', this.start, this.cells.at), this.table)) return;
    const advice = 'If quotes are plain text here, set the option "quote" to none.';
    this.warn('quotes', () => `a quote joins several lines that look like rows into one. ${advice}`);
  }

  /** The same header again has been skipped, so this one has other columns. */
  private checkHeader(): void {
    if (this.startsWithAny(this.headerStarts, this.start))
      throw new FatalFault('a second table with other columns starts here; split the file, and import each part');
  }

  private isEmpty(): boolean {
    const { cells } = this;
    for (let cell = 0; cell < cells.count; cell++)
      if (!cells.isEmpty(cell) || cells.kinds[cell] !== PLAIN) return false;
    return true;
  }

  private isSkipped(): boolean {
    if (this.startsWithAny(this.skippedPrefixes, this.start)) return true;
    return this.bytes[this.start] === HASH && this.cells.count < this.table.width;
  }

  private startsWithAny(prefixes: readonly Buffer[], start: number): boolean {
    const { bytes } = this;
    for (const prefix of prefixes) {
      let same = 0;
      while (same < prefix.length && prefix[same] === bytes[start + same]) same++;
      if (same === prefix.length) return true;
    }
    return false;
  }
}
