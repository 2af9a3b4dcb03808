import { ALWAYS, type Filter } from '#filter';
import { encodeGroups } from '#parquet';
import type { Scanner } from '#scan';
import { layoutOf, numRecordsOf, type Add, type DataFile, type Snapshot, type Table } from '#table';
import { cutFiles } from './cut-files.js';
import { groupRowsFor } from './sizing.js';
import { uploadFiles } from './upload-files.js';
import { writeStream } from './write-rows.js';

/** A table as it was when some work on it was planned. */
export interface Planned {
  table: Table;
  snapshot: Snapshot;
  scanner: Scanner;
}

export const hasCurrentLayout = (file: DataFile, { schema }: Snapshot): boolean =>
  file.layout.text === layoutOf(schema).text;

/** Writes the files' rows again, or just the `kept` ones, under today's definition. They keep `_job` and `_seq`. */
export async function rewrite(
  { table, snapshot, scanner }: Planned,
  files: readonly DataFile[],
  kept: { filter: Filter; rows: number } = { filter: ALWAYS, rows: files.reduce((sum, file) => sum + file.rows, 0) },
): Promise<Add[]> {
  const { schema, storedFields } = snapshot;
  const scan = { table, schema, files, filter: kept.filter, fields: storedFields, cache: false };
  const [{ partition, partitionId }] = files;
  if (!files.every((file) => file.partitionId === partitionId && hasCurrentLayout(file, snapshot))) {
    return checked(await writeStream(table.folder, schema, scanner.unordered(scan)), kept.rows);
  }
  const largest = files.reduce((a, b) => (b.rows > a.rows ? b : a));
  const groupRows = groupRowsFor(schema.targetFileBytes, (largest.bytes - largest.footer.size) / largest.rows);
  const groups = encodeGroups(scanner.sorted(scan), schema.codec, groupRows);
  return checked(await uploadFiles(table.folder, cutFiles(schema, { partition, rows: kept.rows, groups })), kept.rows);
}

/** The old files are about to be removed, so this is the last moment at which a lost row could be noticed. */
function checked(added: Add[], expected: number): Add[] {
  const rows = added.reduce((sum, add) => sum + numRecordsOf(add), 0);
  if (rows !== expected) throw new Error(`A rewrite made ${rows} rows out of ${expected}`);
  return added;
}
