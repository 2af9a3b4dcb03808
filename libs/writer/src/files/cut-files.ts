import { sharedSchema, storedFields, storedIds, type PartitionKey, type Schema } from '#dataset';
import { FileBuilder, type EncodedGroup } from '#parquet';
import { addAction, newDataKey, type Add } from '#table';
import { KeyTally, MOST_KEY_TEXT } from './sharing.js';
import { isFull } from './sizing.js';

/** In place of a partition, for rows that are in the order of `sharedSchema`. */
export const SHARED = Symbol('shared');

export interface SortedGroups {
  partition: PartitionKey | typeof SHARED;
  /** About as many rows as all the groups have. */
  rows: number;
  groups: AsyncIterable<EncodedGroup> | Iterable<EncodedGroup>;
}

/** The next bytes of a file. Its last piece has the action that adds it to the table. */
export interface FilePiece {
  key: string;
  bytes: Uint8Array;
  add?: Add;
}

/** A little less than a column chunk adds to the footer. */
const FOOTER_BYTES_PER_CHUNK = 40;

/** Joins one partition's row groups, in order, into files of the target size. */
export async function* cutFiles(schema: Schema, { partition, rows, groups }: SortedGroups): AsyncIterable<FilePiece> {
  const [fields, ids] = [storedFields(schema), storedIds(schema)];
  const [layout, partitionKey] = partition === SHARED ? [sharedSchema(schema), []] : [schema, partition];
  let open: { key: string; file: FileBuilder; chunks: number; keys?: KeyTally } | undefined;

  function lastPiece({ key, file, keys }: NonNullable<typeof open>): FilePiece {
    open = undefined;
    const footer = file.finish();
    return { key, bytes: footer, add: addAction(key, partitionKey, file, footer, layout, keys?.toTag()) };
  }

  let remaining = rows;
  for await (const group of groups) {
    open ??= { key: newDataKey(layout.partitionBy, partitionKey), file: new FileBuilder(fields, ids), chunks: 0 };
    const { key, file } = open;
    if (partition === SHARED) (open.keys ??= new KeyTally(schema)).add(group);
    for (const bytes of file.add(group)) yield { key, bytes };
    remaining -= group.rows;
    const size = file.size + FOOTER_BYTES_PER_CHUNK * (open.chunks += group.chunks.length);
    const isFullOfKeys = open.keys && open.keys.textLength >= MOST_KEY_TEXT;
    if (isFullOfKeys || isFull(size, group.bytes.length, (remaining * size) / file.rows, schema.targetFileBytes))
      yield lastPiece(open);
  }
  if (open) yield lastPiece(open);
}
