// Small bodies that stand for many rows, as other writers make them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { compressFrameSync } from 'lz4-napi';
import { tempFolder } from '../support/server.js';

export async function parquetOf(select, rows) {
  const path = join(tempFolder(), 'rows.parquet');
  const duckdb = await (await DuckDBInstance.create()).connect();
  const options = `ROW_GROUP_SIZE ${Math.max(rows, 2048)}, COMPRESSION zstd`;
  await duckdb.run(`COPY (SELECT ${select} FROM range(${rows})) TO '${path}' (${options})`);
  return readFileSync(path);
}

/** A compressed stream of one column, `c0`, with this vector as each of its batches. */
export function arrowOf(vector, batches = 1) {
  const { LZ4_FRAME: compressionType } = arrow.CompressionType;
  arrow.compressionRegistry.set(compressionType, { encode: (bytes) => compressFrameSync(Buffer.from(bytes)) });
  const writer = new arrow.RecordBatchStreamWriter({ compressionType });
  const [batch] = new arrow.Table({ c0: vector }).batches;
  for (let written = 0; written < batches; written++) writer.write(batch);
  return writer.finish().toUint8Array(true);
}

export function repeatedInArrow(text, rows) {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  const dictionary = arrow.vectorFromArray([text], new arrow.Utf8());
  return arrowOf(arrow.makeVector(arrow.makeData({ type, length: rows, data: new Int32Array(rows), dictionary })));
}

export const gzipOf = (head, line, rows, tail = '') => gzipSync(head + line.repeat(rows) + tail);
