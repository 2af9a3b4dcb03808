import {
  columnAt,
  concat,
  concatEntries,
  heldBytes,
  joinRows,
  rowOrder,
  sortRows,
  type Batch,
  type Column,
  type Field,
  type RowOrder,
  type Rows,
  type TextColumn,
} from '#columns';
import {
  fieldsHolding,
  placingColumns,
  SEQ,
  sharedSchema,
  storedFields,
  type PartitionKey,
  type Schema,
} from '#dataset';
import { GROUP_LIMITS, type EncodedGroup } from '#parquet';
import { joinBytes, release } from '#runtime';
import { divide, joined, joiner } from './arrange-rows.js';
import { cutFiles, SHARED, type FilePiece } from './cut-files.js';
import { encodeByColumn } from './encode-by-column.js';
import { keysToShare, SHARED_GROUP_ROWS } from './sharing.js';
import { groupRowsFor } from './sizing.js';

// The work of a flush that runs in a thread.

export interface Unsorted {
  batches: Batch[];
  schema: Schema;
  /** Numbers the rows from here. Without it, they have their `_seq` already. */
  firstSeq?: number;
  /** Many small keys may share files. */
  mayShare: boolean;
}

/** The rows for the files of one partition, or for shared ones, in their order. */
interface Sorted {
  partition: PartitionKey | typeof SHARED;
  rows: Rows;
}

const SAMPLE_ROWS = 8192;
/** About what encoding does to observations. It only decides whether a key is small. */
const USUAL_COMPRESSION = 8;

/** Divides rows by partition key, and sorts and encodes each partition. Each file comes back as one piece. */
export async function makeFiles(unsorted: Unsorted): Promise<FilePiece[]> {
  const { batches, schema, firstSeq } = unsorted;
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const rowBytes = batches.reduce((sum, batch) => sum + heldBytes(batch), 0) / length;
  const { parts, places } = arrange(unsorted, rowBytes);

  // Each row group gets a dictionary of its own when it is encoded.
  const join = joiner(batches, (own) => (own[0].layout === 'text' ? concatEntries(own as TextColumn[]) : concat(own)));
  const columnOf = (field: Field) =>
    field.name === SEQ.name && firstSeq !== undefined ? sequence(firstSeq, places) : join(field);
  const encode = (groups: Rows[]) => encodeByColumn(groups, storedFields(schema), columnOf, schema.codec);
  const groups = cutGroups(parts, rowBytes, schema, encode);
  const encoded = encode(groups.flat());
  function* next(count: number): Generator<EncodedGroup> {
    for (let left = count; left > 0; left--) yield encoded.next().value as EncodedGroup;
  }

  const files: FilePiece[] = [];
  const pieces: Uint8Array[] = [];
  for (const [at, { partition, rows }] of parts.entries()) {
    for await (const piece of cutFiles(schema, { partition, rows: rows.length, groups: next(groups[at].length) })) {
      pieces.push(piece.bytes);
      if (!piece.add) continue;
      files.push({ ...piece, bytes: joinBytes(pieces) });
      release(pieces.splice(0));
    }
  }
  release(batches);
  return files;
}

/** `places` has each row's place among all, when they are sorted partition by partition. */
function arrange({ batches, schema, firstSeq, mayShare }: Unsorted, rowBytes: number) {
  const ties = firstSeq === undefined ? [{ path: [SEQ.name] }] : [];
  const placing = joined(batches, fieldsHolding(schema, [...placingColumns(schema), ...ties]));
  function orderOf({ sortBy }: Schema): RowOrder {
    const columns = [...sortBy, ...ties].map(({ path }) => columnAt(placing, path));
    return rowOrder(columns, columns);
  }

  const [{ rows, partitions }, order] = [divide(placing, schema), orderOf(schema)];
  const all = partitions.map(({ partition, start, end }) => ({
    partition,
    rows: sortRows(rows.subarray(start, end), order),
  }));
  const places = new Int32Array(rows.length);
  for (let place = 0; place < rows.length; place++) places[rows[place]] = place;

  const sharing = keysToShare(mayShare ? all : [], (part) => (part.rows.length * rowBytes) / USUAL_COMPRESSION, schema);
  const parts: Sorted[] = all.filter((part) => !sharing.has(part));
  if (sharing.size > 0) {
    const byKey = orderOf(sharedSchema(schema));
    parts.push({ partition: SHARED, rows: together([...sharing], (a, b) => byKey(a, b) || places[a] - places[b]) });
  }
  release(placing);
  return { parts, places };
}

/** Partitions in the order of their first rows are mostly in order throughout, which makes the sort a single pass. */
function together(parts: Sorted[], order: RowOrder): Rows {
  const lists = parts.map(({ rows }) => rows).sort((a, b) => order(a[0], b[0]));
  return sortRows(joinRows(lists), order);
}

/** The row groups of each part. Where its rows may fill several files, a sample tells how small the groups must be. */
function cutGroups(
  parts: Sorted[],
  rowBytes: number,
  { targetFileBytes }: Schema,
  encode: (groups: Rows[]) => Iterable<EncodedGroup>,
): Rows[][] {
  const mostRows = Math.min(GROUP_LIMITS.rows, Math.ceil(GROUP_LIMITS.bytes / rowBytes));
  const large = parts.filter(({ rows }) => Math.min(rows.length, 8 * mostRows) * rowBytes > targetFileBytes / 2);
  const sampled = new Map<Sorted, number>();
  for (const { bytes, rows } of encode(large.map((part) => part.rows.subarray(0, SAMPLE_ROWS))))
    sampled.set(large[sampled.size], groupRowsFor(targetFileBytes, bytes.length / rows));

  return parts.map((part) => {
    const size = Math.min(
      mostRows,
      sampled.get(part) ?? Infinity,
      part.partition === SHARED ? SHARED_GROUP_ROWS : Infinity,
    );
    return Array.from({ length: Math.ceil(part.rows.length / size) }, (_, at) =>
      part.rows.subarray(at * size, (at + 1) * size),
    );
  });
}

/** Numbering after the sort makes `_seq` count up through each partition, which stores it in next to no bytes. */
function sequence(first: number, places: Int32Array): Column {
  const { length } = places;
  const values = new BigInt64Array(length);
  const words = new Uint32Array(values.buffer);
  for (let row = 0; row < length; row++) {
    words[2 * row] = first + places[row];
    words[2 * row + 1] = (first + places[row]) / 2 ** 32;
  }
  return { layout: 'longs', type: SEQ.type, length, valid: null, values };
}
