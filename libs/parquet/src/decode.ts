import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { batchOf, concatBatches, fromIpc, toIpc, type Batch, type Field } from '#columns';
import { MAGIC, writeMetadata, type ColumnSchema } from './metadata.js';
import type { CheckedChunk } from './row-group.js';
import { wasm } from './wasm.js';

/** Some columns of one row group, as fetched: each chunk lies at its offset in one of the ranges. */
export interface FetchedGroup {
  fields: Field[];
  columns: ColumnSchema[];
  rows: number;
  chunks: CheckedChunk[];
  ranges: { offset: number; bytes: Uint8Array }[];
}

/** Blocks while it works. It wraps the chunks in a file of their own, so nothing is kept from one call to the next. */
export function decodeGroupSync({ fields, columns, rows, chunks, ranges }: FetchedGroup): Batch {
  const contents = chunks.map(({ path, offset, size, checksum }) => {
    const range = ranges.findLast((range) => range.offset <= offset)!;
    const content = range.bytes.subarray(offset - range.offset, offset - range.offset + size);
    if (crc32(content) !== checksum) throw new Error(`column ${path.join('.')} does not match its checksum`);
    return content;
  });
  let end = MAGIC.length;
  const placed = chunks.map((chunk) => ({ ...chunk, offset: (end += chunk.size) - chunk.size }));
  const properties = { 'ARROW:schema': arrowSchema(fields) };
  const footer = writeMetadata({ columns, rowGroups: [{ rows, chunks: placed }], properties });

  const table = wasm().readParquet(Buffer.concat([MAGIC, ...contents, footer]), { batchSize: rows });
  // The copy gives each column its own memory, so that a cache can drop one column and really be rid of it.
  return { ...concatBatches(fromIpc(table.intoIPCStream())), fields };
}

const schemas = new LRUCache<string, string>({ max: 256 });

/** Asks the decoder to keep text dictionary-coded. Stored files carry no such hint, so others read plain text. */
function arrowSchema(fields: Field[]): string {
  const id = JSON.stringify(fields);
  let schema = schemas.get(id);
  if (schema === undefined) {
    const stream = Buffer.from(toIpc(batchOf(fields, []), { dictionaries: true }));
    schemas.set(id, (schema = stream.toString('base64', 0, 8 + stream.readUInt32LE(4))));
  }
  return schema;
}
