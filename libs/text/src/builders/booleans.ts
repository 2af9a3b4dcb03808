import type { Column } from '#columns';
import type { CellKind } from '#kernels';
import { ScalarBuilder } from './scalar.js';

const TRUE = Buffer.from('true');
const FALSE = Buffer.from('false');

function spells(word: Buffer, bytes: Buffer, start: number, end: number): boolean {
  let same = end - start === word.length;
  for (let at = 0; same && at < word.length; at++) same = bytes[start + at] === word[at];
  return same;
}

export class BooleanBuilder extends ScalarBuilder {
  protected values = new Uint8Array(0);

  override get cellKind(): CellKind {
    return 'repeating';
  }

  protected readBytes(bytes: Buffer, start: number, end: number, row: number): boolean {
    const value = spells(TRUE, bytes, start, end);
    if (!value && !spells(FALSE, bytes, start, end)) return false;
    this.store(value, row);
    return true;
  }

  protected readString(text: string, row: number): void {
    const value = /^(true|t|yes|y|1)$/i.test(text);
    if (!value && !/^(false|f|no|n|0)$/i.test(text)) throw this.mismatch(text);
    this.store(value, row);
  }

  private store(value: boolean, row: number): void {
    this.values[row] = Number(value);
    this.valid[row] = 1;
  }

  protected toColumn(length: number): Column {
    return { layout: 'numbers', ...this.base(length), values: this.values.slice(0, length) };
  }
}
