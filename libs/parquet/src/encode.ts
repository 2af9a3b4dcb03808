import { crc32 } from 'node:zlib';
import type { Batch } from '#columns';
import { COMPRESSIONS, type Codec } from './compression.js';
import { encodeFlat } from './flat/encode.js';
import { isFlat, type Encodings } from './flat/types.js';
import type { ColumnSchema } from './metadata.js';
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
  const compression = COMPRESSIONS[codec];
  const encoded = fields.map(({ name, type }, at) => ({
    name,
    ...(isFlat(type)
      ? encodeFlat(name, columns[at], compression, encodings)
      : encodeNested(name, columns[at], compression)),
  }));
  const parts = encoded.flatMap(({ chunks }) => chunks);
  const bytes = new Uint8Array(sizeOf(parts.map(({ chunk }) => chunk)));
  let end = 0;
  const chunks = parts.map(({ chunk, bytes: content }) => {
    bytes.set(content, end);
    return { ...chunk, offset: (end += chunk.size) - chunk.size, checksum: crc32(content) };
  });
  return { columns: encoded.map(({ name, elements }) => ({ name, elements })), rows: length, chunks, bytes };
}
