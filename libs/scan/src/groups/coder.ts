import {
  canonicalFloat,
  DictionaryBuilder,
  entryCount,
  nullColumn,
  Recoding,
  take,
  wordsOf,
  type Column,
  type LongColumn,
  type NumberColumn,
  type ScalarType,
  type TextColumn,
} from '#columns';

/** Codes are whole numbers, but for these two. */
export const [NULL_CODE, UNKNOWN_CODE] = [Infinity, -Infinity];

/** One column of a batch, as a grouping walks it. */
export interface CodedRows {
  /** The code of a row that is not null. */
  codeAt(row: number): number;
  /** Call it after `codeAt(row)`. The rows from that one up to the result have its code, unless they are null. */
  endOfSame(row: number, end: number): number;
}

/** Gives the same code to the values of a column that belong to one group, in whatever batch they come. */
export interface Coder {
  readonly byteLength: number;
  /** Without `add`, a value that is new may get `UNKNOWN_CODE`. */
  read(column: Column, add: boolean): CodedRows;
  valuesOf(codes: Float64Array): Column;
}

export function validityOf(codes: Float64Array): Uint8Array | null {
  return codes.includes(NULL_CODE) ? Uint8Array.from(codes, (code) => Number(code !== NULL_CODE)) : null;
}

/** Each distinct value has a code. Values of any type are told apart by their bytes. */
export class ValueCoder implements Coder {
  private readonly seen = new DictionaryBuilder();

  constructor(private readonly type: ScalarType) {}

  get byteLength(): number {
    return this.seen.byteLength;
  }

  read(column: Column, add: boolean): CodedRows {
    return column.layout === 'text' ? this.readText(column, add) : this.readFixed(column as FixedColumn, add);
  }

  valuesOf(codes: Float64Array): Column {
    const dictionary = this.seen.finish();
    const [rows, valid] = [new Int32Array(codes), validityOf(codes)];
    const all = nullColumn(this.type, entryCount(dictionary)) as FixedColumn | TextColumn;
    if (all.layout === 'text') return { ...all, length: rows.length, valid, codes: rows, dictionary };
    bytesOf(all.values).set(dictionary.bytes);
    return { ...take(all, rows), valid };
  }

  private readText({ codes, dictionary, length }: TextColumn, add: boolean): CodedRows {
    const { bytes, offsets } = dictionary;
    const recoding = new Recoding(dictionary, this.seen, add ? length : 0);
    return {
      codeAt: (row) => (add ? recoding.of(codes[row]) : this.find(bytes, offsets[codes[row]], offsets[codes[row] + 1])),
      endOfSame: (row, end) => (offsets.length === 2 ? end : endOfSameWords(codes, 1, row, end)),
    };
  }

  private readFixed({ values, length }: FixedColumn, add: boolean): CodedRows {
    const isFloat = this.type.kind === 'float' || this.type.kind === 'double';
    const bytes = bytesOf(isFloat ? (values as Float64Array).map(canonicalFloat) : values);
    const size = bytes.length / length;
    const [words, width] = size === 1 ? [new Int32Array(bytes), 1] : [wordsOf(bytes), size / 4];
    return {
      codeAt: (row) =>
        add ? this.seen.intern(bytes, row * size, (row + 1) * size) : this.find(bytes, row * size, (row + 1) * size),
      endOfSame: (row, end) => endOfSameWords(words, width, row, end),
    };
  }

  private find(bytes: Uint8Array, start: number, end: number): number {
    const code = this.seen.find(bytes, start, end);
    return code < 0 ? UNKNOWN_CODE : code;
  }
}

type FixedColumn = NumberColumn | LongColumn;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => new Uint8Array(buffer, byteOffset, byteLength);

function endOfSameWords(words: Int32Array, width: number, row: number, end: number): number {
  let word = (row + 1) * width;
  while (word < end * width && words[word] === words[word - width]) word++;
  return (word / width) | 0;
}
