import type { PlainColumn, PlainRows, PlainText } from '../plain-rows.js';
import { CLOSE_LIST, COMMA, OPEN_OBJECT } from '../ascii.js';
import type { Chunk } from '../bytes/chunks.js';
import { RowFault } from '../faults.js';
import { EnvelopeReader } from './envelope.js';
import { JsonRows } from './rows.js';
import type { JsonScanner } from './scanner.js';

type Start = Pick<Chunk, 'inArray' | 'last' | 'envelope'>;

/** The rows of JSON text, each of whose values is a row or an envelope of rows. `path` is from `rowsPathOf`. */
export class EnvelopeRows extends JsonRows {
  /** The envelopes so far that had a null in place of their rows. */
  nulls = 0;
  /** The current row is one of a list in an envelope. It then starts at its own brace, and otherwise with its envelope. */
  isUnwrapped = false;
  private readonly envelopes: EnvelopeReader;
  /** Where the envelope of the current row ends, or 0 if it has none. */
  private end = 0;
  /** What is wrong with the current envelope. It is thrown by `object`, so that it can be skipped as a bad row is. */
  private fault?: RowFault;

  constructor(
    json: JsonScanner,
    arrays: boolean,
    chunk: Start,
    private readonly path: string | undefined,
  ) {
    super(json, arrays, chunk);
    this.envelopes = new EnvelopeReader(path);
    this.end = chunk.envelope?.left ?? 0;
    this.isUnwrapped = chunk.envelope?.inList ?? false;
  }

  get envelope(): Chunk['envelope'] {
    return this.end > 0 ? { left: this.end - this.at, inList: this.isUnwrapped } : undefined;
  }

  restart(start: number, end: number): void {
    this.json.at = start;
    this.json.limit = end;
    this.inArray = this.isUnwrapped = false;
    this.end = 0;
  }

  override next(): boolean {
    const { json } = this;
    if (this.isUnwrapped && json.more(CLOSE_LIST)) return this.startInList();
    this.fault = undefined;
    for (;;) {
      if (this.end > 0) this.leave();
      if (!super.next()) return false;
      if (!this.envelopes.mayOpen(json) || this.enter()) return true;
    }
  }

  /** Reads the plain rows from the current one on, and says whether there were any. */
  readPlain(plain: PlainRows, columns: readonly PlainColumn[]): boolean {
    const text = this.end === 0 && this.plainText(columns, this.start, this.inArray ? COMMA : undefined);
    if (!text) return false;
    const { rows, end } = plain.read(text);
    this.json.at = end;
    return rows > 0;
  }

  /** Undefined if every row is in an envelope. */
  plainText(columns: readonly PlainColumn[], start: number, separator?: number): PlainText | undefined {
    const { json, bytes } = this;
    if (this.path) return undefined;
    const readCell: PlainText['readCell'] = (builder, row, from, to) => {
      json.at = from;
      builder.readJson(json, row);
      return json.at === to;
    };
    return { bytes, start, limit: json.limit, syntax: { format: 'json', separator }, columns, readCell };
  }

  override object(): JsonScanner {
    if (this.fault) throw this.fault;
    const json = super.object();
    return this.end === 0 || this.isUnwrapped ? json : this.envelopes.plainRow(json);
  }

  override recover(fault: RowFault): RowFault {
    if (!this.isUnwrapped) {
      this.end = 0;
      return super.recover(fault);
    }
    this.json.at = this.start;
    this.json.skipValue();
    return fault;
  }

  /** Moves to the first row of the current value. False if it has none. */
  private enter(): boolean {
    const { json } = this;
    let rows: number | undefined;
    try {
      rows = this.envelopes.open(json);
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      this.fault = error;
      return true;
    }
    if (rows !== undefined) this.end = json.at;
    json.at = rows ?? this.start;
    if (json.peek() === OPEN_OBJECT) return true;
    if (!json.takeNull()) return json.enter(CLOSE_LIST) && this.startInList();
    this.nulls++;
    return false;
  }

  private startInList(): true {
    this.json.peek();
    this.start = this.json.at;
    return (this.isUnwrapped = true);
  }

  private leave(): void {
    this.json.at = this.end;
    this.end = 0;
    this.isUnwrapped = false;
  }
}
