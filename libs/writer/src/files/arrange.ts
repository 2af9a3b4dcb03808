import {
  batchBytes,
  columnAt,
  concatBatches,
  project,
  rowOrder,
  sliceBatch,
  sortRows,
  takeBatch,
  withColumn,
  type Batch,
  type Column,
  type Rows,
} from '#columns';
import { JOB, keyRows, SEQ, storedFields, type PartitionKey, type Schema } from '#dataset';
import { encodeGroupSync, GROUP_LIMITS, type Codec, type EncodedGroup } from '#parquet';
import { collectGarbage } from '#runtime';
import { groupRowsFor } from './sizing.js';

// The work of a flush that runs in threads.

/** Rows in their final order, cut into row groups. One piece is one task for an encoding thread. */
export interface Piece {
  batch: Batch;
  cuts: Cut[];
}

export interface Cut {
  partition: PartitionKey;
  start: number;
  end: number;
  endsPartition: boolean;
}

export interface Unarranged {
  batches: Batch[];
  schema: Schema;
  /** Numbers the rows from here. Without it, they have their `_seq` already. */
  firstSeq?: number;
}

const GROUPS_PER_PIECE = 16;
const WORTH_COLLECTING = 8 << 20;
const SAMPLE_ROWS = 8192;

/** Divides rows by partition key, and sorts each partition. */
export function arrange({ batches, schema, firstSeq }: Unarranged): Piece[] {
  const fields = firstSeq === undefined ? storedFields(schema) : [...schema.fields, JOB];
  const all = concatBatches(batches.splice(0).map((batch) => project(batch, fields)));
  const sortPaths = [...schema.sortBy.map((column) => column.path), ...(firstSeq === undefined ? [[SEQ.name]] : [])];
  const sortColumns = sortPaths.map((path) => columnAt(all, path));
  const order = rowOrder(sortColumns, sortColumns);
  const { rows, partitions } = divide(all, schema);
  for (const { start, end } of partitions) sortRows(rows.subarray(start, end), order);

  const rowBytes = batchBytes(all) / all.length;
  const mostRows = Math.min(GROUP_LIMITS.rows, Math.ceil(GROUP_LIMITS.bytes / rowBytes));
  const pieces: Piece[] = [];
  let cuts: Cut[] = [];
  let pieceStart = 0;
  const endPiece = (end: number): void => {
    // The copy frees the piece from the dictionaries of the whole, so that it can move to a thread alone.
    const batch = concatBatches([takeBatch(all, rows.subarray(pieceStart, end))]);
    // Numbering after the sort makes `_seq` count up through each file, which stores it in next to no bytes.
    pieces.push({
      batch:
        firstSeq === undefined ? batch : withColumn(batch, SEQ.name, sequence(firstSeq + pieceStart, batch.length)),
      cuts,
    });
    [cuts, pieceStart] = [[], end];
  };

  for (const { partition, start, end } of partitions) {
    const mayFillFiles = Math.min(end - start, 8 * mostRows) * rowBytes > schema.targetFileBytes / 2;
    const groupRows = mayFillFiles
      ? Math.min(mostRows, sampledGroupRows(all, rows.subarray(start, end), schema))
      : mostRows;
    for (let from = start; from < end; from += groupRows) {
      const to = Math.min(from + groupRows, end);
      if (cuts.length === GROUPS_PER_PIECE || to - pieceStart > mostRows) endPiece(from);
      cuts.push({ partition, start: from - pieceStart, end: to - pieceStart, endsPartition: to === end });
    }
  }
  endPiece(all.length);
  if (rowBytes * all.length > WORTH_COLLECTING) setImmediate(collectGarbage);
  return pieces;
}

export function encodePiece({ batch, cuts, codec }: Piece & { codec: Codec }): EncodedGroup[] {
  return cuts.map(({ start, end }) => encodeGroupSync(sliceBatch(batch, start, end), codec));
}

/** A counting sort: the row numbers, with those of each key together and in their order of arrival. */
function divide(batch: Batch, schema: Schema): { rows: Rows; partitions: Omit<Cut, 'endsPartition'>[] } {
  const { keys, ids } = keyRows(batch, schema.partitionBy);
  const next = new Int32Array(keys.length + 1);
  for (let row = 0; row < ids.length; row++) next[ids[row] + 1]++;
  const partitions = keys.map((partition, id) => ({ partition, start: next[id], end: (next[id + 1] += next[id]) }));
  const rows = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) rows[next[ids[row]]++] = row;
  return { rows, partitions };
}

function sampledGroupRows(all: Batch, rows: Rows, { codec, targetFileBytes }: Schema): number {
  const sample = encodeGroupSync(takeBatch(all, rows.subarray(0, SAMPLE_ROWS)), codec);
  return groupRowsFor(targetFileBytes, sample.bytes.length / sample.rows);
}

function sequence(first: number, length: number): Column {
  const values = new BigInt64Array(length);
  const words = new Uint32Array(values.buffer);
  for (let row = 0; row < length; row++) {
    words[2 * row] = first + row;
    words[2 * row + 1] = (first + row) / 2 ** 32;
  }
  return { layout: 'longs', type: SEQ.type, length, valid: null, values };
}
