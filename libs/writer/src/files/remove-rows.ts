import pMap from 'p-map';
import { complement, type Filter } from '#filter';
import { plan } from '#scan';
import type { Add, DataFile, Snapshot } from '#table';
import { rewrite, type Planned } from './rewrite.js';

export interface Removal {
  remove: DataFile[];
  /** The other rows of those files. */
  add: Add[];
}

/** The files in which the statistics leave room for a match. */
export const candidates = ({ files }: Snapshot, filter: Filter): DataFile[] =>
  plan({ files, filter }).candidates.map(({ part }) => part);

/** Prepares the removal of the rows that match. Only a file that has both kinds of rows is written again. */
export async function removeRows(
  planned: Planned,
  filter: Filter,
  files = candidates(planned.snapshot, filter),
): Promise<Removal> {
  const { table, snapshot, scanner } = planned;
  const removal: Removal = { remove: [], add: [] };
  async function removeFrom(file: DataFile): Promise<void> {
    const rows = await scanner.count({ table, schema: snapshot.schema, files: [file], filter, cache: false });
    if (rows === 0) return;
    const added =
      rows < file.rows ? await rewrite(planned, [file], { filter: complement(filter), rows: file.rows - rows }) : [];
    removal.add.push(...added);
    removal.remove.push(file);
  }
  await pMap(files, removeFrom, { concurrency: 4 });
  return removal;
}
