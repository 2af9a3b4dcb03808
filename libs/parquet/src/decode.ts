import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { batchOf, concatBatches, fromIpc, toIpc, type Batch, type Field } from '#columns';
import type { EncodedGroup } from './encode.js';
import { MAGIC, writeMetadata } from './metadata.js';
import { wasm } from './wasm.js';

/** Blocks while it works. It wraps the chunks in a file of their own, so nothing is kept from one call to the next. */
export function decodeGroupSync({ fields, columns, rows, chunks, bytes }: EncodedGroup & { fields: Field[] }): Batch {
  const damaged = chunks.find(
    ({ offset, size, checksum }) => crc32(bytes.subarray(offset, offset + size)) !== checksum,
  );
  if (damaged) throw new Error(`column ${damaged.path.join('.')} does not match its checksum`);
  const placed = chunks.map((chunk) => ({ ...chunk, offset: MAGIC.length + chunk.offset }));
  const properties = { 'ARROW:schema': arrowSchema(fields) };
  const footer = writeMetadata({ columns, rowGroups: [{ rows, chunks: placed }], properties });

  const table = wasm().readParquet(Buffer.concat([MAGIC, bytes, footer]), { batchSize: rows });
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
