// A file for every partition key would make a flush of many keys thousands of tiny objects. So its small keys share files.
import { columnsOfPart, fieldsHolding, keyRows, type PartitionKey, type Schema } from '#dataset';
import { decodeColumns, type EncodedGroup } from '#parquet';
import { layoutOf, type SharedKeysTag } from '#table';

/** Up to this many small keys get a file each. */
const MOST_UNSHARED_KEYS = 100;
const ENOUGH_BYTES = 256 << 10;

/** Smaller than other row groups, because a query for one key has to decode a whole one. */
export const SHARED_GROUP_ROWS = 16_384;
/** A shared file ends once the text of its keys, which the log and the index hold, is this long. */
export const MOST_KEY_TEXT = 1 << 20;

/** A key that would fill this many bytes of a file has enough for one of its own. */
export const enoughBytes = ({ targetFileBytes }: Schema): number => Math.min(ENOUGH_BYTES, targetFileBytes / 8);

/** Those of the keys that are to share files: all the small ones, or none if they are few. */
export function keysToShare<Key>(keys: readonly Key[], bytesOf: (key: Key) => number, schema: Schema): Set<Key> {
  const small = keys.filter((key) => bytesOf(key) < enoughBytes(schema));
  return new Set(small.length > MOST_UNSHARED_KEYS ? small : []);
}

/** Counts the rows of each key in the row groups of a shared file. */
export class KeyTally {
  textLength = 0;
  private readonly counts = new Map<string, { key: PartitionKey; rows: number }>();

  constructor(private readonly schema: Schema) {}

  /** The keys are read back from the encoded rows, so that one way serves new groups and those that were copied. */
  add(group: EncodedGroup): void {
    const { schema, counts } = this;
    const { keys, ids } = keyRows(
      decodeColumns(group, fieldsHolding(schema, schema.partitionBy.flatMap(columnsOfPart))),
      schema.partitionBy,
    );
    const own = keys.map((key) => {
      const text = JSON.stringify(key);
      if (counts.has(text)) return counts.get(text)!;
      this.textLength += text.length;
      return counts.set(text, { key, rows: 0 }).get(text)!;
    });
    for (let row = 0; row < ids.length; row++) own[ids[row]].rows++;
  }

  toTag(): SharedKeysTag {
    const counts = [...this.counts.values()];
    const { partitionBy } = layoutOf(this.schema);
    return { partitionBy, keys: counts.map(({ key }) => key), rows: counts.map(({ rows }) => rows) };
  }
}
