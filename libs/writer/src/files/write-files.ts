import { storedFields, type PartitionKey, type Schema } from '#dataset';
import { FileBuilder, type EncodedGroup } from '#parquet';
import type { Upload } from '#store';
import { addAction, newDataKey, type Add, type TableFolder } from '#table';
import { fileBytes } from '../metrics.js';
import { isFull } from './sizing.js';

export interface SortedGroups {
  partition: PartitionKey;
  /** The rows of all the groups. */
  rows: number;
  groups: AsyncIterable<EncodedGroup> | Iterable<EncodedGroup>;
}

/** A little less than a column chunk adds to the footer. */
const FOOTER_BYTES_PER_CHUNK = 40;

/** Uploads one partition's row groups, in order, as files of the target size. They count once they are committed. */
export async function writeFiles(
  folder: TableFolder,
  schema: Schema,
  { partition, rows, groups }: SortedGroups,
): Promise<Add[]> {
  const added: Add[] = [];
  let open: { key: string; upload: Upload; file: FileBuilder; chunks: number } | undefined;

  async function finish({ key, upload, file }: NonNullable<typeof open>): Promise<void> {
    const footer = file.finish();
    added.push(addAction(key, partition, file, footer, schema));
    await upload.write(footer);
    await upload.finish();
    fileBytes.observe({ dataset: folder.name }, file.size);
    open = undefined;
  }

  try {
    let remaining = rows;
    for await (const group of groups) {
      if (!open) {
        const key = newDataKey(schema.partitionBy, partition);
        open = { key, upload: folder.upload(key), file: new FileBuilder(storedFields(schema)), chunks: 0 };
      }
      const groupBytes = group.bytes.length;
      for (const piece of open.file.add(group)) await open.upload.write(piece);
      remaining -= group.rows;
      const size = open.file.size + FOOTER_BYTES_PER_CHUNK * (open.chunks += group.chunks.length);
      if (isFull(size, groupBytes, (remaining * size) / open.file.rows, schema.targetFileBytes)) await finish(open);
    }
    if (open) await finish(open);
    return added;
  } catch (error) {
    await open?.upload.abort().catch(() => {});
    throw error;
  }
}
