import { createRequire } from 'node:module';
import type * as ParquetWasm from 'parquet-wasm';
import { checkBatch, concatBatches, fromForeignIpc, type Batch } from '#columns';
import { messageOf } from '#runtime';
import { unreadable } from './fault.js';
import { withTimes, type LeafTimes } from './times.js';

export interface Slice {
  /** A Parquet file of one row group. */
  file: Uint8Array;
  times: LeafTimes[];
  offset: number;
  rows: number;
}

let decoder: typeof ParquetWasm | undefined;

/** Damaged bytes can make the decoder panic, which leaves its memory in any state, so it is not the one our files use. */
function newDecoder(): typeof ParquetWasm {
  const require = createRequire(import.meta.url);
  const id = require.resolve('parquet-wasm');
  delete require.cache[id];
  const loaded = require(id) as typeof ParquetWasm;
  delete require.cache[id];
  return loaded;
}

export function decode({ file, times, offset, rows }: Slice): Batch {
  decoder ??= newDecoder();
  try {
    const table = decoder.readParquet(file, { offset, limit: rows, batchSize: Math.max(rows, 1) });
    const batches = fromForeignIpc(table.intoIPCStream());
    const batch = withTimes(batches.length === 1 ? batches[0] : concatBatches(batches), times);
    if (batch.length !== rows) throw new Error('a row group has fewer rows than the footer says');
    checkBatch(batch);
    return batch;
  } catch (error) {
    // An error that the decoder returns does it no harm. A trap or a full stack stops it halfway.
    if (!['RuntimeError', 'RangeError'].includes((error as Error).name)) throw unreadable(messageOf(error));
    decoder = undefined;
    throw unreadable('a page is malformed, or too large to decode');
  }
}
