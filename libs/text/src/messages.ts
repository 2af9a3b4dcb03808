import { isUtf8 } from 'node:buffer';
import { scalarPaths, type Field } from '#columns';
import { asBuffer, isSpace } from './ascii.js';
import { RowFault, type Fault } from './faults.js';
import { EnvelopeRows } from './json/envelope-rows.js';
import { JsonScanner } from './json/scanner.js';
import type { PlainColumn, PlainText } from './plain-rows.js';
import { LineCounter, type RowCursor } from './walk.js';

/** Messages in memory of their own, which can move to a thread. */
export interface PackedMessages {
  /** Each message, and a zero byte after it. */
  bytes: Uint8Array;
  ends: Int32Array;
}

const RUN_BYTES = 4 << 20;
const RUN_BYTES_TIMES_COLUMNS = 96 << 20;

/** How much to read as one batch. A row of three bytes takes room in every column that any row of its batch uses. */
export const messageBytesAtOnce = (fields: readonly Field[]): number =>
  Math.min(RUN_BYTES, RUN_BYTES_TIMES_COLUMNS / scalarPaths(fields).length);

export function packMessages(values: readonly Uint8Array[]): PackedMessages {
  const bytes = Buffer.allocUnsafeSlow(values.reduce((size, value) => size + value.length + 1, 0));
  const ends = new Int32Array(values.length);
  let at = 0;
  values.forEach((value, index) => {
    bytes.set(value, at);
    if (value[0] === 0xef && value[1] === 0xbb && value[2] === 0xbf) bytes.fill(' ', at, at + 3);
    ends[index] = at += value.length;
    bytes[at++] = 0;
  });
  return { bytes, ends };
}

interface MessageCursor extends RowCursor {
  /** Goes on with another text in the same bytes. */
  restart(start: number, end: number): void;
}

/** For messages that are each an object, an array of them or several lines. `path` is from `rowsPathOf`. */
export const jsonCursor = ({ bytes }: PackedMessages, path: string | undefined): EnvelopeRows =>
  new EnvelopeRows(new JsonScanner(asBuffer(bytes)), true, { inArray: false, last: true }, path);

/** Moves a cursor from message to message. */
export class Messages<Cursor extends MessageCursor> {
  private readonly allUtf8: boolean;
  private start = 0;
  private end = 0;

  constructor(
    private readonly rows: Cursor,
    private readonly ends: Int32Array,
  ) {
    this.allUtf8 = isUtf8(rows.bytes);
  }

  /** The cursor, before the first row of a message. */
  open(index: number): Cursor {
    const { rows } = this;
    const start = (this.start = this.startOf(index));
    const end = (this.end = this.ends[index]);
    rows.restart(start, end);
    if (!this.allUtf8 && !isUtf8(rows.bytes.subarray(start, end))) throw new RowFault('the message is not UTF-8 text');
    let first = start;
    while (isSpace(rows.bytes[first])) first++;
    if (first === end) throw new RowFault('the message is empty');
    return rows;
  }

  /** The JSON messages from this one on, of which each that is taken must be one row and nothing else. */
  plainText(rows: EnvelopeRows, columns: PlainColumn[], index: number): PlainText | undefined {
    const [{ bytes }, { ends }, start] = [rows, this, this.startOf(index)];
    rows.restart(start, bytes.length - 1);
    const text = this.allUtf8 ? rows.plainText(columns, start, 0) : undefined;
    function accepts(row: number, _start: number, end: number): boolean {
      while (isSpace(bytes[end])) end++;
      return end === ends[index + row];
    }
    return text && { ...text, accepts };
  }

  private startOf(index: number): number {
    return index === 0 ? 0 : this.ends[index - 1] + 1;
  }

  /** Places a fault in the message that is open. */
  place(fault: RowFault): Fault {
    const { rows, start, end } = this;
    return new LineCounter(rows.bytes.subarray(start, end)).place(fault, rows.at - start);
  }
}
