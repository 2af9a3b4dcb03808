import pMap from 'p-map';
import { complement, judge, type Filter } from '#filter';
import { DataFile, type Add, type FileGroup } from '#table';
import { rewrite, type Planned } from './rewrite.js';

export interface Removal {
  remove: DataFile[];
  /** The other rows of those files. */
  add: Add[];
  rows: number;
}

/** The files in which the statistics leave room for a match. */
export function candidates(zone: FileGroup | DataFile, filter: Filter): DataFile[] {
  if (judge(filter, zone) === 'none') return [];
  return zone instanceof DataFile ? [zone] : zone.members.flatMap((member) => candidates(member, filter));
}

/** Prepares the removal of the rows that match. Only a file that has both kinds of rows is written again. */
export async function removeRows(
  planned: Planned,
  filter: Filter,
  files = candidates(planned.snapshot.files.root, filter),
): Promise<Removal> {
  const { table, snapshot, scanner } = planned;
  const removal: Removal = { remove: [], add: [], rows: 0 };
  async function removeFrom(file: DataFile): Promise<void> {
    const rows = await scanner.count({ table, schema: snapshot.schema, files: [file], filter, cache: false });
    if (rows === 0) return;
    const added =
      rows < file.rows ? await rewrite(planned, [file], { filter: complement(filter), rows: file.rows - rows }) : [];
    removal.add.push(...added);
    removal.remove.push(file);
    removal.rows += rows;
  }
  await pMap(files, removeFrom, { concurrency: 4 });
  return removal;
}
