import { DictionaryBuilder, type Column } from '#columns';
import type { CellKind } from '#kernels';
import { OPEN_LIST, OPEN_OBJECT, QUOTE } from '../ascii.js';
import { startsWithGuard } from '../guards.js';
import { ExpectedBytes } from '../json/expected-bytes.js';
import type { JsonScanner } from '../json/scanner.js';
import { ArrayBuilder } from './builder.js';

const RECENT = 4;

/** A number or a boolean is kept as it was written, which loses nothing. */
export class StringBuilder extends ArrayBuilder {
  /** Each row's code in the dictionary. */
  protected values = new Int32Array(0);
  private readonly dictionary = new DictionaryBuilder();

  /** The last few JSON strings, with their quotes, and their codes. Observations mostly repeat a row just above. */
  private readonly recent = Array.from({ length: RECENT }, () => ({ text: new ExpectedBytes(), code: 0 }));
  private last = 0;
  /** Base64 has no apostrophe of its own. */
  private readonly guarded = this.target.cells && (this.target.reading.guarded || this.target.type.kind === 'binary');

  override get cellKind(): CellKind {
    return 'repeating';
  }

  readJson(json: JsonScanner, row: number): void {
    const { recent } = this;
    for (let tried = 0; tried < RECENT; tried++, this.last = (this.last + 1) % RECENT) {
      if (recent[this.last].text.take(json)) return this.setCode(recent[this.last].code, row);
    }
    const { at } = json;
    const byte = json.bytes[at];
    if (byte === QUOTE) json.string();
    else if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) json.bareValue();
    else throw this.mismatch(json.valueText(), 'is not a string; to keep it as text, name it in the option "jsonText"');
    this.readText(json.text, json.start, json.end, row);
    if (byte !== QUOTE || !this.has(row)) return;
    const replaced = recent[(this.last = (this.last + 1) % RECENT)];
    replaced.text.remember(json.view, at, json.at);
    replaced.code = this.values[row];
  }

  readText(bytes: Buffer, start: number, end: number, row: number): void {
    if (this.target.missing.hasText(bytes, start, end)) return;
    this.store(bytes, this.guarded && startsWithGuard(bytes, start, end) ? start + 1 : start, end, row);
  }

  protected store(bytes: Buffer, start: number, end: number, row: number): void {
    this.setCode(this.dictionary.intern(bytes, start, end), row);
  }

  private setCode(code: number, row: number): void {
    this.values[row] = code;
    this.valid[row] = 1;
  }

  protected toColumn(length: number): Column {
    const codes = this.values.slice(0, length);
    return { layout: 'text', ...this.base(length), codes, dictionary: this.dictionary.finish() };
  }
}

export class JsonTextBuilder extends StringBuilder {
  override readJson(json: JsonScanner, row: number): void {
    const text = Buffer.from(json.valueText());
    this.store(text, 0, text.length, row);
  }
}

export class BinaryBuilder extends StringBuilder {
  override readJson(json: JsonScanner, row: number): void {
    if (json.peek() !== QUOTE) throw this.mismatch(json.valueText(), 'is not a base64 string');
    super.readJson(json, row);
  }

  protected override store(bytes: Buffer, start: number, end: number, row: number): void {
    const text = bytes.toString('utf8', start, end);
    const decoded = Buffer.from(text, 'base64');
    // Node silently skips characters that are not base64, which shows as a result that is too short.
    const digits = /^([\w+/-]*)={0,2}$/.exec(text)?.[1].length;
    if (digits !== Math.ceil((4 * decoded.length) / 3)) throw this.mismatch(text, 'is not base64');
    super.store(decoded, 0, decoded.length, row);
  }
}
