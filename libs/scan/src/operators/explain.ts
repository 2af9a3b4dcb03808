import { columnsOf } from '#filter';
import { partitionsRead } from '../partitions-read.js';
import { plan, type Share } from '../plan.js';
import type { Reader } from '../reader.js';
import type { RowScan } from '../scan.js';
import { keyColumnsOf } from '../sort-key.js';

/** What a read of the whole result takes from the table. The bytes read are those of the columns that it needs. */
export type Explanation = Record<'partitions' | 'files' | 'rowGroups' | 'bytes', Share>;

/** Refines the whole plan to segments, which reads footers and no rows. */
export async function explain(reader: Reader<RowScan>): Promise<Explanation> {
  const { scan, root } = reader;
  const { candidates, files } = plan(scan);
  const partitions = { total: root.part.partitionCount, read: partitionsRead(candidates) };
  const segments = await reader.segmentsOfAll(candidates);
  const needed = reader.fieldsWith(scan.fields, keyColumnsOf(scan.schema));
  const rowGroups = { total: root.part.rowGroups, read: segments.length };
  const bytes = { total: root.part.bytes, read: 0 };
  for (const { part, filter } of segments) bytes.read += part.bytesOf(reader.fieldsWith(needed, columnsOf(filter)));
  return { partitions, files, rowGroups, bytes };
}
