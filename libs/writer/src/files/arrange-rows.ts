import { absentColumn, concat, reshape, type Batch, type Column, type Field, type Rows } from '#columns';
import { keyRows, type PartitionKey, type Schema } from '#dataset';
import { getOrCreate } from '#runtime';

/** One partition's part of a list of row numbers. */
interface Stretch {
  partition: PartitionKey;
  start: number;
  end: number;
}

export function joined(batches: readonly Batch[], fields: readonly Field[]): Batch {
  const join = joiner(batches);
  return {
    fields,
    columns: fields.map((field) => join(field)),
    length: batches.reduce((sum, batch) => sum + batch.length, 0),
  };
}

/** Copies a column of all the batches into one. A column that they all lack costs nothing for each of them. */
export function joiner(
  batches: readonly Batch[],
  join: (parts: Column[]) => Column = concat,
): (field: Field) => Column {
  const length = batches.reduce((sum, batch) => sum + batch.length, 0);
  const given = new Map<string, Column[]>();
  batches.forEach((batch, index) =>
    batch.fields.forEach(({ name }, at) => (getOrCreate(given, name, () => [])[index] = batch.columns[at])),
  );
  return ({ name, type }) => {
    const parts = given.get(name);
    if (!parts) return absentColumn(type, length);
    return join(batches.map((batch, at) => (parts[at] ? reshape(parts[at], type) : absentColumn(type, batch.length))));
  };
}

/** A counting sort: the row numbers, with those of each key together and in their order of arrival. */
export function divide(batch: Batch, schema: Schema): { rows: Rows; partitions: Stretch[] } {
  const { keys, ids } = keyRows(batch, schema.partitionBy);
  const next = new Int32Array(keys.length + 1);
  for (let row = 0; row < ids.length; row++) next[ids[row] + 1]++;
  const partitions = keys.map((partition, id) => ({ partition, start: next[id], end: (next[id + 1] += next[id]) }));
  const rows = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) rows[next[ids[row]]++] = row;
  return { rows, partitions };
}
