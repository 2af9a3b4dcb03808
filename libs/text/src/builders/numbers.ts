import { parseDecimal, typeName, type Column, type ScalarType } from '#columns';
import type { Reading } from '#dataset';
import type { CellKind } from '#kernels';
import { COMMA, POINT } from '../ascii.js';
import { continuesBareValue, type JsonScanner } from '../json/scanner.js';
import { isListed } from '../names.js';
import { degreesOf, DRESSED, isDressed, undressed } from '../values/dressed-numbers.js';
import {
  losesDigits,
  nonFinite,
  NumberScanner,
  plainNumber,
  provenMark,
  UNCLEAR_MARK,
  type DecimalMark,
} from '../values/numbers.js';
import { ScalarBuilder } from './scalar.js';

abstract class NumberBuilder extends ScalarBuilder {
  private readonly mark: DecimalMark | undefined = this.target.cells ? this.target.reading.decimalMark : undefined;
  private readonly isNumberColumn = isListed(this.target.path, this.target.reading.numberColumns);
  protected readonly number = new NumberScanner(this.mark === 'comma' ? COMMA : POINT);
  private isUnpadded?: boolean;

  /** Stores what `number` has scanned, if that is simple to do. */
  protected abstract takeScanned(row: number): boolean;

  override readJson(json: JsonScanner, row: number): void {
    const { number } = this;
    const end = number.scan(json.bytes, json.at);
    if (end >= 0 && !number.padded && !continuesBareValue(json.bytes[end]) && this.takeScanned(row)) json.at = end;
    else super.readJson(json, row);
  }

  protected readBytes(bytes: Buffer, start: number, end: number, row: number): boolean {
    const { number } = this;
    return number.scan(bytes, start) === end && !(number.padded && this.refusesPadding()) && this.takeScanned(row);
  }

  private refusesPadding(): boolean {
    const { unpadded = [] }: Reading = this.target.reading;
    return (this.isUnpadded ??= !this.isNumberColumn && unpadded.includes(this.target.path));
  }

  protected plain(written: string): string {
    const degrees = this.isNumberColumn ? degreesOf(written) : undefined;
    if (degrees !== undefined) return String(degrees);
    const text = this.isNumberColumn ? undressed(written) : written;
    if (this.refusesPadding() && /^0\d+$/.test(text) && !this.target.missing.hasNumber(Number(text)))
      throw this.mismatch(text, 'would lose its leading zero as a number');
    const plain = plainNumber(text, this.mark ?? 'point');
    if (plain !== undefined && (this.mark || !text.includes(',') || provenMark(text))) return plain;
    if (isDressed(text)) throw this.mismatch(text, DRESSED);
    if (!this.target.cells || (plain === undefined && !provenMark(text))) throw this.mismatch(written);
    const other = `does not have the decimal ${this.mark} of the option "decimalMark" or of the other rows`;
    throw this.mismatch(text, this.mark ? other : UNCLEAR_MARK);
  }

  protected tooLarge(text: string): Error {
    return this.mismatch(text, `does not fit the type ${typeName(this.target.type)} without losing digits`);
  }
}

export class FloatBuilder extends NumberBuilder {
  protected values = new Float64Array(0);
  private readonly single = this.target.type.kind === 'float';
  readonly takesDoubles = !this.target.missing.any;

  override get cellKind(): CellKind {
    return this.takesDoubles ? 'double' : 'other';
  }

  set(value: number, row: number): void {
    this.values[row] = value;
    this.valid[row] = 1;
  }

  protected takeScanned(row: number): boolean {
    return this.store(this.number.value, row);
  }

  protected override meansNull(text: string): boolean {
    return super.meansNull(text) && (this.target.cells || nonFinite(text) === undefined);
  }

  protected readString(text: string, row: number): void {
    const special = nonFinite(text);
    if (special !== undefined) return this.set(special, row);
    const plain = this.plain(text);
    const value = Number(plain);
    if (!Number.isFinite(value) || (!this.single && losesDigits(plain)) || !this.store(value, row)) {
      throw this.tooLarge(text);
    }
  }

  private store(value: number, row: number): boolean {
    if (this.target.missing.hasNumber(value)) return true;
    if (this.single && !Number.isFinite(Math.fround(value))) return false;
    this.set(value, row);
    return true;
  }

  protected toColumn(length: number): Column {
    const values = this.single ? new Float32Array(this.values.subarray(0, length)) : this.values.slice(0, length);
    return { layout: 'numbers', ...this.base(length), values };
  }
}

/** int, long and decimal: whole numbers of one, two and four 32-bit words. */
export class ExactBuilder extends NumberBuilder {
  protected values = new Int32Array(0);
  private readonly type = this.target.type as ScalarType;
  protected override readonly width = this.type.kind === 'int' ? 1 : this.type.kind === 'long' ? 2 : 4;
  private readonly digits = this.type.kind === 'decimal' ? this.type : { precision: 19, scale: 0 };
  private readonly factor = Number(`1e${this.digits.scale}`);
  /** Below this, scaling a scanned number and rounding it gives back its digits. */
  private readonly simpleBelow = this.width === 1 ? 2 ** 31 : Number(`1e${Math.min(this.digits.precision, 15)}`);
  readonly takesInts = this.width === 1 && !this.target.missing.any;

  override get cellKind(): CellKind {
    const { kind } = this.type;
    return (kind === 'int' || kind === 'long') && !this.target.missing.any ? kind : 'other';
  }

  /** Only if it `takesInts`. */
  set(value: number, row: number): void {
    this.values[row] = value;
    this.valid[row] = 1;
  }

  protected takeScanned(row: number): boolean {
    const { value, scale } = this.number;
    const unscaled = Math.round(value * this.factor);
    if (scale > this.digits.scale || Math.abs(unscaled) >= this.simpleBelow) return false;
    if (this.target.missing.hasNumber(value)) return true;
    const { values: words, width } = this;
    words[row * width] = unscaled;
    if (width > 1) words[row * width + 1] = Math.floor(unscaled / 2 ** 32);
    if (width > 2) words[row * width + 2] = words[row * width + 3] = unscaled < 0 ? -1 : 0;
    this.valid[row] = 1;
    return true;
  }

  protected readString(text: string, row: number): void {
    const plain = this.plain(text);
    if (this.target.missing.hasNumber(Number(plain))) return;
    const { values: words, width } = this;
    const unscaled = parseDecimal(plain, this.digits);
    if (unscaled === undefined || BigInt.asIntN(32 * width, unscaled) !== unscaled) throw this.tooLarge(text);
    for (let word = 0; word < width; word++) {
      words[row * width + word] = Number(BigInt.asIntN(32, unscaled >> BigInt(32 * word)));
    }
    this.valid[row] = 1;
  }

  protected toColumn(length: number): Column {
    const words = this.values.slice(0, length * this.width);
    if (this.width === 1) return { layout: 'numbers', ...this.base(length), values: words };
    const values = new BigInt64Array(words.buffer);
    return { layout: this.width === 2 ? 'longs' : 'decimals', ...this.base(length), values };
  }
}
