import { crc32 } from 'node:zlib';
import type { WriterProperties } from 'parquet-wasm';
import { entryBytes, toIpc, wordsOf, type Batch, type Column } from '#columns';
import { readMetadata, type ColumnSchema } from './metadata.js';
import { sizeOf, type CheckedChunk } from './row-group.js';
import { wasm } from './wasm.js';

const COMPRESSIONS = { zstd: 'ZSTD', snappy: 'SNAPPY', gzip: 'GZIP', lz4: 'LZ4_RAW', none: 'UNCOMPRESSED' } as const;

export type Codec = keyof typeof COMPRESSIONS;

/** A row group that belongs to no file yet: its chunks' offsets count from the start of `bytes`. */
export interface EncodedGroup {
  columns: ColumnSchema[];
  rows: number;
  chunks: CheckedChunk[];
  bytes: Uint8Array;
}

/** Blocks while it works, so it belongs in a thread. A batch with no rows gives a group that only tells the schema. */
export function encodeGroupSync(batch: Batch, codec: Codec): EncodedGroup {
  const { Table, writeParquet } = wasm();
  // writeParquet frees both of its arguments.
  const file = writeParquet(Table.fromIPCStream(toIpc(batch, { dictionaries: true })), properties(batch, codec));
  const { columns, rowGroups } = readMetadata(file);
  const written = rowGroups.at(0)?.chunks ?? [];
  const leaves = batch.columns.flatMap(leavesOf);

  const bytes = new Uint8Array(sizeOf(written));
  let end = 0;
  const chunks = written.map((chunk, at): CheckedChunk => {
    const content = file.subarray(chunk.offset, chunk.offset + chunk.size);
    const offset = end;
    bytes.set(content, offset);
    end += chunk.size;
    // Parquet's bounds leave NaN out, so a reader that trusted them would skip those rows.
    const found = holdsNaN(leaves[at]) ? { nulls: chunk.statistics?.nulls, exact: false } : chunk.statistics;
    const sole = chunk.path.length === 1 ? soleText(leaves[at]) : undefined;
    const statistics = sole ? { min: sole, max: sole, nulls: 0, exact: true } : found;
    return { ...chunk, offset, statistics, checksum: crc32(content) };
  });
  return { columns, rows: batch.length, chunks, bytes };
}

function properties(batch: Batch, codec: Codec): WriterProperties {
  const { Compression, EnabledStatistics, Encoding, WriterPropertiesBuilder } = wasm();
  let builder = new WriterPropertiesBuilder()
    .setCompression(Compression[COMPRESSIONS[codec]])
    .setDictionaryEnabled(true)
    .setWriteBatchSize(8192)
    .setStatisticsEnabled(EnabledStatistics.Chunk)
    .setMaxRowGroupSize(Math.max(batch.length, 1));
  batch.columns.forEach((column, at) => {
    const { name } = batch.fields[at];
    if (column.layout === 'longs' && (column.type.kind === 'timestamp' || rises(column.values))) {
      builder = builder.setColumnDictionaryEnabled(name, false).setColumnEncoding(name, Encoding.DELTA_BINARY_PACKED);
    } else if (soleText(column)) {
      builder = builder.setColumnStatisticsEnabled(name, EnabledStatistics.None);
    } else if (
      (column.layout === 'numbers' || column.layout === 'longs') &&
      mostlyDistinct(column.values, column.valid)
    ) {
      builder = builder.setColumnDictionaryEnabled(name, false);
    }
  });
  return builder.build();
}

/** Counters and ids, whose differences take fewer bits than their values. */
function rises(values: BigInt64Array): boolean {
  const words = wordsOf(values);
  let rising = 0;
  for (let row = 1; row < values.length; row++) if (words[2 * row] > words[2 * row - 2]) rising++;
  return rising >= 0.75 * (values.length - 1);
}

const SAMPLE_ROWS = 1024;

/** A dictionary costs time and space unless values recur. By the birthday rule, a small sample shows whether they do. */
function mostlyDistinct(values: ArrayLike<number | bigint>, valid: Uint8Array | null): boolean {
  const step = Math.ceil(values.length / SAMPLE_ROWS);
  const seen = new Set<number | bigint>();
  let sampled = 0;
  for (let row = 0; row < values.length; row += step) {
    if (valid && !valid[row]) continue;
    seen.add(values[row]);
    sampled++;
  }
  // With each value four times in the column, about 1.5 / step of a sample would be repeats.
  return sampled - seen.size < sampled * Math.min(1.5 / step, 0.5);
}

const LONGEST_BOUND = 64;

/** The one short text of a column such as a partition's key. The encoder would compare every row to learn that. */
function soleText(column: Column): Uint8Array | undefined {
  if (column.layout !== 'text' || column.valid || column.length === 0) return undefined;
  const { codes, dictionary } = column;
  for (let row = 1; row < codes.length; row++) if (codes[row] !== codes[0]) return undefined;
  const text = entryBytes(dictionary, codes[0]);
  return text.length <= LONGEST_BOUND ? new Uint8Array(text) : undefined;
}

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
