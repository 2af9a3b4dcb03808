import pMap from 'p-map';
import type { Field } from '#columns';
import { columnsOf } from '#filter';
import { plan, type Share } from './plan.js';
import { READS_AT_ONCE, rootOf, type Reader } from './scan.js';
import { keyColumnsOf } from './sort-key.js';

/** What a read of the whole result takes from the table. The bytes read are those of the columns that it needs. */
export type Explanation = Record<'partitions' | 'files' | 'rowGroups' | 'bytes', Share>;

/** It reads footers, and no rows. */
export async function explain(reader: Reader, fields: readonly Field[]): Promise<Explanation> {
  const { candidates, partitions, files, bytes: wholeFiles } = plan(reader.scan);
  const rowGroups = { total: rootOf(reader.scan).rowGroups, read: 0 };
  const bytes = { total: wholeFiles.total, read: 0 };
  const needed = reader.fieldsWith(fields, keyColumnsOf(reader.scan.schema));
  await pMap(
    candidates,
    async (file) => {
      for (const { part, filter } of await reader.groups(file)) {
        rowGroups.read++;
        bytes.read += part.zone.bytesOf(reader.fieldsWith(needed, columnsOf(filter)));
      }
    },
    { concurrency: READS_AT_ONCE },
  );
  return { partitions, files, rowGroups, bytes };
}
