import { pMapIterable } from 'p-map';
import type { Batch } from '#columns';
import { storedFields, type Schema } from '#dataset';
import { encodeGroups, type EncodedGroup } from '#parquet';
import { THREADS } from '#runtime';
import { CONCURRENT_READS } from '#scan';
import type { DataFile, Table } from '#table';
import { GroupRewriter } from './rewrite-group.js';
import { groupsOf, type StoredGroup } from './stored-group.js';

/**
 * The row groups of files that follow each other in sort order, as observations that arrive on time do. Such files need
 * no merge: a group of about the right size is copied as bytes, and only the others are decoded and cut anew.
 */
export async function* appendedGroups(
  table: Table,
  schema: Schema,
  files: DataFile[],
  groupRows: number,
): AsyncIterable<EncodedGroup> {
  const rewriter = new GroupRewriter(schema, schema, { isInLayout: true });
  const isFit = ({ zone }: StoredGroup): boolean =>
    zone.rows >= groupRows / 2 && zone.rows <= 1.25 * groupRows && zone.isCompressedBy(schema.codec);
  const decoded = (groups: StoredGroup[]): AsyncIterable<Batch> =>
    pMapIterable(groups, ({ read }) => read(storedFields(schema)), { concurrency: 2 * THREADS });

  const others: StoredGroup[] = [];
  for await (const groups of pMapIterable(files, (file) => groupsOf(table, file), CONCURRENT_READS)) {
    for (const group of groups) {
      if (!isFit(group)) {
        others.push(group);
        continue;
      }
      yield* encodeGroups(decoded(others.splice(0)), schema.codec, groupRows);
      yield (await rewriter.rewrite(group)).staying!;
    }
  }
  yield* encodeGroups(decoded(others), schema.codec, groupRows);
}
