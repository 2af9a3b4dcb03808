import { crc32 } from 'node:zlib';
import type { Batch, Column, Field } from '#columns';
import { COMPRESSIONS, type Codec } from './compression.js';
import { encodeFlat } from './flat/encode.js';
import { isFlat, type Encodings } from './flat/types.js';
import type { ColumnSchema, EncodedColumn } from './metadata.js';
import { encodeNested } from './nested.js';
import { sizeOf, type CheckedChunk } from './row-group.js';

/** A row group that belongs to no file yet: its chunks' offsets count from the start of `bytes`. */
export interface EncodedGroup {
  columns: ColumnSchema[];
  rows: number;
  chunks: CheckedChunk[];
  bytes: Uint8Array;
}

/** Blocks while it works, so it belongs in a thread. A batch with no rows gives a group that only tells the schema. */
export function encodeGroupSync({ fields, columns, length }: Batch, codec: Codec, encodings?: Encodings): EncodedGroup {
  return joinColumns(
    fields.map((field, at) => encodeColumn(field, columns[at], codec, encodings)),
    length,
  );
}

export function encodeColumn(
  { name, type }: Field,
  column: Column,
  codec: Codec,
  encodings?: Encodings,
): EncodedColumn {
  const compression = COMPRESSIONS[codec];
  return isFlat(type) ? encodeFlat(name, column, compression, encodings) : encodeNested(name, column, compression);
}

export function joinColumns(columns: readonly EncodedColumn[], rows: number): EncodedGroup {
  const parts = columns.flatMap(({ chunks }) => chunks);
  const bytes = new Uint8Array(sizeOf(parts.map(({ chunk }) => chunk)));
  let end = 0;
  const chunks = parts.map(({ chunk, bytes: content }) => {
    bytes.set(content, end);
    return { ...chunk, offset: (end += chunk.size) - chunk.size, checksum: crc32(content) };
  });
  return { columns: columns.map(({ elements }) => ({ name: elements[0].name, elements })), rows, chunks, bytes };
}

/** One column of a group, ready to be joined into another. */
export const columnOfGroup = ({ columns, chunks, bytes }: EncodedGroup, name: string): EncodedColumn => ({
  elements: columns.find((column) => column.name === name)!.elements,
  chunks: chunks
    .filter(({ path }) => path[0] === name)
    .map((chunk) => ({ chunk, bytes: bytes.subarray(chunk.offset, chunk.offset + chunk.size) })),
});

/** A column's name is in the footer alone, so its bytes serve under any name. */
export const renamedColumn = ({ elements, chunks }: EncodedColumn, name: string): EncodedColumn => ({
  elements: elements.with(0, { ...elements[0], name }),
  chunks: chunks.map(({ chunk, bytes }) => ({ chunk: { ...chunk, path: chunk.path.with(0, name) }, bytes })),
});
