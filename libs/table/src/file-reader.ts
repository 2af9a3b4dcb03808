import { crc32 } from 'node:zlib';
import type { Batch, Field } from '#columns';
import { Footer, type RowGroup } from '#parquet';
import { isProblem, messageOf, Problem } from '#runtime';
import type { DataFile } from './data-file.js';
import type { Table } from './table.js';

/** One ranged read, since the log knows the footer's size. */
export function readFooter(table: Table, file: DataFile): Promise<Footer> {
  return blamingFile(table, file, async () => {
    const { size, checksum } = file.footer;
    const bytes = await table.folder.get(file.key, { offset: file.bytes - size, length: size });
    if (crc32(bytes) !== checksum) throw new Error('its footer does not match its checksum');
    return new Footer(bytes, file.fields);
  });
}

/** Some top-level columns of one row group. */
export function readColumns(
  table: Table,
  file: DataFile,
  footer: Footer,
  group: RowGroup,
  fields: readonly Field[],
): Promise<Batch> {
  return blamingFile(table, file, () => footer.read(group, fields, (range) => table.folder.get(file.key, range)));
}

/** Turns a failed read into an error that names the file: 410 if vacuum took it, and 500 if it should be there. */
export async function blamingFile<Result>(table: Table, file: DataFile, read: () => Promise<Result>): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    const key = table.folder.keyOf(file.key);
    if (!isProblem(error))
      throw new Problem(500, 'damaged-file', `Data file ${key} is damaged: ${messageOf(error)}`, { file: key });
    if (error.code !== 'object-missing') throw error;
    await table.refresh();
    if (table.latest?.files.has(file.key))
      throw new Problem(500, 'missing-file', `Data file ${key} is missing from the store`, { file: key });
    throw new Problem(
      410,
      'version-gone',
      `This version of ${table.name} is no longer kept: vacuum has deleted ${key}`,
    );
  }
}

/** A live file is missing or damaged, which trying again will not mend. */
export const isDamage = (error: unknown): error is Problem =>
  isProblem(error, 'damaged-file') || isProblem(error, 'missing-file');
