import { sumOf } from '#runtime';
import { isAbsent } from './absent.js';
import { sliceBatch, type Batch } from './batch.js';
import type { Column, TextColumn } from './column.js';
import type { Dictionary } from './dictionary.js';
import type { Field } from './types.js';

function bufferBytes(column: Column, dictionaries: boolean): number {
  const validity = column.valid?.length ?? 0;
  switch (column.layout) {
    case 'text': {
      const { offsets, bytes } = column.dictionary;
      return validity + column.codes.byteLength + (dictionaries ? offsets.byteLength + bytes.length : 0);
    }
    case 'list':
      return validity + column.offsets.byteLength + bufferBytes(column.items, dictionaries);
    case 'struct':
      return validity + sumOf(column.children, (child) => bufferBytes(child, dictionaries));
    default:
      return validity + column.values.byteLength;
  }
}

/** The length of its buffers. An absent column counts in full, as it would once joined to one with values. */
export const columnBytes = (column: Column): number => bufferBytes(column, true);

export const batchBytes = (batch: Batch): number => sumOf(batch.columns, columnBytes);

/** The part of `batchBytes` that a slice does not share with the other rows: all but the dictionaries. */
export const ownBytes = (batch: Batch): number => sumOf(batch.columns, (column) => bufferBytes(column, false));

/** The memory that the columns take, counting absent ones as nothing. */
export const heldBytes = ({ columns }: Pick<Batch, 'columns'>): number =>
  sumOf(columns, (column) => (isAbsent(column) ? 0 : columnBytes(column)));

/** The memory that some batches would take as one, where a column that any of them has takes room in every row. */
export class JoinedSize {
  private rows = 0;
  private readonly columns = new Map<string, { rows: number; bytes: number; nullBytes: number }>();

  /** Returns the size with this batch. */
  add({ fields, columns, length }: Batch): number {
    this.rows += length;
    columns.forEach((column, at) => {
      if (length === 0 || isAbsent(column)) return;
      const { rows = 0, bytes = 0, nullBytes = bytesPerNull(column) } = this.columns.get(fields[at].name) ?? {};
      this.columns.set(fields[at].name, { rows: rows + length, bytes: bytes + columnBytes(column), nullBytes });
    });
    return sumOf([...this.columns.values()], ({ rows, bytes, nullBytes }) => bytes + (this.rows - rows) * nullBytes);
  }
}

function bytesPerNull(column: Column): number {
  if (column.layout === 'struct') return 1 + sumOf(column.children, bytesPerNull);
  if (column.layout === 'decimals') return 17;
  return 1 + ('values' in column ? column.values.BYTES_PER_ELEMENT : 4);
}

/** Roughly the size of the rows once they are written out, each with its own copy of its text and of the names. */
export const spelledBytes = ({ fields, columns, length }: Batch): number =>
  sumOf(columns, (column, at) => length * fields[at].name.length + spelledValues(column));

function spelledValues(column: Column): number {
  const { length } = column;
  switch (column.layout) {
    case 'text':
      return 8 * length + spelledText(column);
    case 'list':
      return 8 * length + spelledValues(column.items);
    case 'struct':
      return spelledBytes({ fields: (column.type as { fields: Field[] }).fields, columns: column.children, length });
    default:
      return 8 * length;
  }
}

const SHORT_TEXT = 64;

function spelledText({ codes, valid, dictionary, length }: TextColumn): number {
  const longest = longestEntry(dictionary, length);
  if (longest <= SHORT_TEXT) return longest * length;
  const { offsets } = dictionary;
  let bytes = 0;
  for (let row = 0; row < length; row++) {
    if (!valid || valid[row]) bytes += offsets[codes[row] + 1] - offsets[codes[row]];
  }
  return bytes;
}

/** Infinity for a dictionary so large that it is quicker to look at the rows. */
function longestEntry({ offsets }: Dictionary, rows: number): number {
  if (offsets.length > rows) return Infinity;
  let longest = 0;
  for (let code = 1; code < offsets.length; code++) longest = Math.max(longest, offsets[code] - offsets[code - 1]);
  return longest;
}

/** Cuts a batch into views of about `pieceBytes` once written out. Only a one-row piece can exceed 1.5 times that. */
export function* piecesOf(batch: Batch, pieceBytes: number): Generator<{ batch: Batch; bytes: number }> {
  const { length } = batch;
  if (length === 0) return;
  const bytes = spelledBytes(batch);
  const step = Math.ceil(length / Math.max(1, Math.round(bytes / pieceBytes)));
  if (step === length) {
    yield { batch, bytes };
    return;
  }
  // Rows differ in size, so each piece is measured again.
  for (let start = 0; start < length; start += step) {
    yield* piecesOf(sliceBatch(batch, start, Math.min(start + step, length)), pieceBytes);
  }
}
