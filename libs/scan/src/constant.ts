import { isScalar, nullColumn, repeatedText, slice, typeName, type Column, type Field } from '#columns';
import { GROUP_LIMITS, type RowGroup } from '#parquet';

// Every such column is a view of these, so a wide table whose rows use few of its columns takes little of the cache.
const nulls = new Map<string, Column>();
const FIRST_ENTRY = new Int32Array(GROUP_LIMITS.rows);

/** The column, if statistics alone give it: it is all null, or one text throughout. */
export function constantColumn(group: RowGroup, { name, type }: Field): Column | undefined {
  const { rows } = group;
  const stats = group.stats([name]);
  if (rows > GROUP_LIMITS.rows) return undefined;
  if (stats.nulls === rows && isScalar(type)) {
    const id = typeName(type);
    if (!nulls.has(id)) nulls.set(id, nullColumn(type, GROUP_LIMITS.rows));
    return slice(nulls.get(id)!, 0, rows);
  }
  if (stats.nulls !== 0 || !stats.exact || typeof stats.min !== 'string' || stats.min !== stats.max) return undefined;
  return { ...repeatedText(stats.min, 0), length: rows, codes: FIRST_ENTRY.subarray(0, rows) };
}
