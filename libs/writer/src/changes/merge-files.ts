import { pickRows, rowsWhere, type Batch } from '#columns';
import { keyRows, sharedSchema, type Schema } from '#dataset';
import { encodeGroups } from '#parquet';
import { sumOf } from '#runtime';
import { inSequence, type Scanner } from '#scan';
import type { DataFile } from '#table';
import { cutFiles, SHARED } from '../files/cut-files.js';
import { SHARED_GROUP_ROWS } from '../files/sharing.js';
import { groupRowsFor } from '../files/sizing.js';
import { uploadFiles } from '../files/upload-files.js';
import { RowWriter, writeStream } from '../files/write-rows.js';
import { appendedGroups } from './append-files.js';
import { checkedRows } from './edit-file.js';
import type { Rewritten, Transaction } from './transaction.js';

/** Makes as few files as can be of all the rows of these, in today's layout. The rows keep their `_job` and `_seq`. */
export async function merge({ table, snapshot }: Transaction, scanner: Scanner, files: DataFile[]): Promise<Rewritten> {
  const { schema, storedFields } = snapshot;
  const scan = { table, schema, files, fields: storedFields, cache: false };
  const [{ partition, partitionId }] = files;
  const rows = rowsOf(files);
  if (!files.every((file) => file.partitionId === partitionId && !file.shared && file.hasLayoutOf(schema))) {
    return { add: checkedRows(await writeStream(table.folder, schema, scanner.unordered(scan)), rows), rows: 0 };
  }
  const [sequence, groupRows] = [inSequence(files, schema), groupRowsOf(files, schema)];
  const groups = sequence
    ? appendedGroups(table, schema, sequence, groupRows)
    : encodeGroups(scanner.sorted(scan), schema.codec, groupRows);
  const add = await uploadFiles(table.folder, cutFiles(schema, { partition, rows, groups }));
  return { add: checkedRows(add, rows), rows: 0 };
}

/** `merge` for shared files. `sharing` has the keys, as JSON, that go on sharing, and the others get files of their own. */
export async function mergeShared(
  { table, snapshot }: Transaction,
  scanner: Scanner,
  files: DataFile[],
  sharing: ReadonlySet<string>,
): Promise<Rewritten> {
  const { schema, storedFields } = snapshot;
  const scan = { table, schema: sharedSchema(schema), files, fields: storedFields, cache: false };
  const own = new RowWriter(table.folder, schema, { mayShare: false });
  async function* staying(): AsyncIterable<Batch> {
    for await (const batch of scanner.sorted(scan)) {
      const { keys, ids } = keyRows(batch, schema.partitionBy);
      const shares = keys.map((key) => sharing.has(JSON.stringify(key)));
      const rowsThat = (stay: boolean) =>
        pickRows(
          batch,
          rowsWhere(batch.length, (row) => shares[ids[row]] === stay),
        );
      if (shares.includes(false)) await own.add(rowsThat(false));
      if (shares.includes(true)) yield rowsThat(true);
    }
  }
  const rows = rowsOf(files);
  const groups = encodeGroups(staying(), schema.codec, Math.min(SHARED_GROUP_ROWS, groupRowsOf(files, schema)));
  const shared = await uploadFiles(table.folder, cutFiles(schema, { partition: SHARED, rows, groups }));
  return { add: checkedRows([...shared, ...(await own.finish())], rows), rows: 0 };
}

const rowsOf = (files: DataFile[]): number => sumOf(files, (file) => file.rows);

function groupRowsOf(files: DataFile[], { targetFileBytes }: Schema): number {
  const largest = files.reduce((a, b) => (b.rows > a.rows ? b : a));
  return groupRowsFor(targetFileBytes, largest.rowBytes);
}
