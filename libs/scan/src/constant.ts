import { absentColumn, repeatedText, type Column, type Field } from '#columns';
import { GROUP_LIMITS, type RowGroup } from '#parquet';

// The codes of every constant text are a view of this.
const FIRST_ENTRY = new Int32Array(GROUP_LIMITS.rows);

/** The column, if statistics alone give it: it is all null, or one text throughout. */
export function constantColumn(group: RowGroup, { name, type }: Field): Column | undefined {
  const { rows } = group;
  const stats = group.stats([name]);
  if (stats.nulls === rows) return absentColumn(type, rows);
  if (rows > GROUP_LIMITS.rows) return undefined;
  if (stats.nulls !== 0 || !stats.exact || typeof stats.min !== 'string' || stats.min !== stats.max) return undefined;
  return { ...repeatedText(stats.min, 0), length: rows, codes: FIRST_ENTRY.subarray(0, rows) };
}
