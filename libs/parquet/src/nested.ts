import { LRUCache } from 'lru-cache';
import { batchOf, concatBatches, fromIpc, toIpc, type Column, type Field } from '#columns';
import type { Compression } from './compression.js';
import { type EncodedColumn, MAGIC, readMetadata, writeMetadata, type Chunk, type ColumnSchema } from './metadata.js';
import { wasm } from './wasm.js';

// Lists, maps, structs and decimals go through parquet-wasm, each wrapped in a file of its own.

export function encodeNested(name: string, column: Column, { name: codec }: Compression): EncodedColumn {
  const { Compression, EnabledStatistics, Table, writeParquet, WriterPropertiesBuilder } = wasm();
  const batch = { fields: [{ name, type: column.type }], columns: [column], length: column.length };
  const properties = new WriterPropertiesBuilder()
    .setCompression(Compression[codec])
    .setDictionaryEnabled(true)
    .setWriteBatchSize(8192)
    .setStatisticsEnabled(EnabledStatistics.Chunk)
    .setMaxRowGroupSize(Math.max(column.length, 1));
  // writeParquet frees both of its arguments.
  const file = writeParquet(Table.fromIPCStream(toIpc(batch, { dictionaries: true })), properties.build());
  const { columns, rowGroups } = readMetadata(file);
  const leaves = leavesOf(column);
  const chunks = (rowGroups.at(0)?.chunks ?? []).map((chunk, at) => ({
    // Parquet's bounds leave NaN out, so a reader that trusted them would skip those rows.
    chunk: holdsNaN(leaves[at]) ? { ...chunk, statistics: { nulls: chunk.statistics?.nulls, exact: false } } : chunk,
    bytes: file.subarray(chunk.offset, chunk.offset + chunk.size),
  }));
  return { elements: columns[0].elements, chunks };
}

/** The chunks lie side by side in `bytes`. */
export function decodeNested(
  field: Field,
  column: ColumnSchema,
  rows: number,
  chunks: Chunk[],
  bytes: Uint8Array,
): Column {
  const placed = chunks.map((chunk) => ({ ...chunk, offset: MAGIC.length + chunk.offset - chunks[0].offset }));
  const properties = { 'ARROW:schema': arrowSchemas.memo(JSON.stringify(field)) };
  const footer = writeMetadata({ columns: [column], rowGroups: [{ rows, chunks: placed }], properties });
  const table = wasm().readParquet(Buffer.concat([MAGIC, bytes, footer]), { batchSize: rows });
  // The copy lets go of the stream, which has more in it than the column.
  return concatBatches(fromIpc(table.intoIPCStream())).columns[0];
}

/** Asks the decoder to keep text dictionary-coded. Stored files carry no such hint, so others read plain text. */
const arrowSchemas = new LRUCache<string, string>({
  max: 256,
  memoMethod(field) {
    const stream = Buffer.from(toIpc(batchOf([JSON.parse(field) as Field], []), { dictionaries: true }));
    return stream.toString('base64', 0, 8 + stream.readUInt32LE(4));
  },
});

function leavesOf(column: Column): Column[] {
  if (column.layout === 'struct') return column.children.flatMap(leavesOf);
  return column.layout === 'list' ? leavesOf(column.items) : [column];
}

function holdsNaN(column: Column): boolean {
  if (column.layout !== 'numbers' || (column.type.kind !== 'double' && column.type.kind !== 'float')) return false;
  const { values, valid } = column;
  for (let row = 0; row < values.length; row++) if (values[row] !== values[row] && (!valid || valid[row])) return true;
  return false;
}
