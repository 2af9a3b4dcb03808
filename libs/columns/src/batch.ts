import { absentColumn, isAllNull } from './absent.js';
import type { Column } from './column.js';
import { concat } from './concat.js';
import type { About } from './meaning.js';
import { areConsecutive, slice, take, type Rows } from './take.js';
import { itemType, type ColumnType, type Field, type Path } from './types.js';
import { columnOf, type Value } from './values.js';

export interface Batch {
  fields: readonly Field[];
  columns: readonly Column[];
  length: number;
  /** What the file that these rows were read from says of itself. */
  about?: About;
}

/** A batch of columns that have their types, and lack only their names. */
export function namedColumns(names: readonly { name: string }[], columns: readonly Column[], length: number): Batch {
  return { fields: names.map(({ name }, at) => ({ name, type: columns[at].type })), columns, length };
}

const mapColumns = (batch: Batch, length: number, change: (column: Column) => Column): Batch => ({
  fields: batch.fields,
  columns: batch.columns.map(change),
  length,
});

export const takeBatch = (batch: Batch, rows: Rows): Batch =>
  mapColumns(batch, rows.length, (column) => take(column, rows));

export const sliceBatch = (batch: Batch, start: number, end: number): Batch =>
  mapColumns(batch, end - start, (column) => slice(column, start, end));

/** A view where the rows are consecutive, and otherwise a copy. */
export const pickRows = (batch: Batch, rows: Rows): Batch =>
  areConsecutive(rows) ? sliceBatch(batch, rows[0], rows[0] + rows.length) : takeBatch(batch, rows);

/** Copies one or more batches with the same fields into one. */
export function concatBatches(batches: readonly Batch[]): Batch {
  const { fields } = batches[0];
  const columns = fields.map((_, at) => concat(batches.map((batch) => batch.columns[at])));
  return { fields, columns, length: batches.reduce((sum, batch) => sum + batch.length, 0) };
}

/** The batch with exactly these columns. One that it lacks is absent, as for rows older than the column. */
export function project(batch: Batch, fields: readonly Field[]): Batch {
  const byName = new Map(batch.fields.map((field, at) => [field.name, batch.columns[at]]));
  const columns = fields.map(({ name, type }) => {
    const column = byName.get(name);
    return column ? reshape(column, type) : absentColumn(type, batch.length);
  });
  return { fields, columns, length: batch.length };
}

/** `project` for the structs inside a column, whose type differs from this one at most in their fields. */
export function reshape(column: Column, type: ColumnType): Column {
  if (column.type === type) return column;
  if (column.layout === 'list' && (type.kind === 'list' || type.kind === 'map'))
    return { ...column, type, items: reshape(column.items, itemType(type)) };
  if (column.layout !== 'struct' || column.type.kind !== 'struct' || type.kind !== 'struct') return column;
  const members = { fields: column.type.fields, columns: column.children, length: column.length };
  return { ...column, type, children: [...project(members, type.fields).columns] };
}

export function withColumn(batch: Batch, name: string, column: Column): Batch {
  const fields = [...batch.fields, { name, type: column.type }];
  return { fields, columns: [...batch.columns, column], length: batch.length };
}

export function columnAt(batch: Pick<Batch, 'fields' | 'columns'>, [name, ...inner]: Path): Column {
  const column = batch.columns[batch.fields.findIndex((field) => field.name === name)] as Column | undefined;
  if (column && inner.length === 0) return column;
  if (column?.layout !== 'struct' || column.type.kind !== 'struct') throw new Error(`The batch has no column ${name}`);
  return columnAt({ fields: column.type.fields, columns: column.children }, inner);
}

/** The batch without the columns that are all null, which `project` puts back. One always stays, for the row count. */
export function withoutAbsent({ fields, columns, length }: Batch): Batch {
  const present = columns.map((column) => !isAllNull(column));
  present[0] ||= !present.includes(true);
  return { fields: fields.filter((_, at) => present[at]), columns: columns.filter((_, at) => present[at]), length };
}

/** Each row lists its values in the order of the fields. */
export function batchOf(fields: readonly Field[], rows: readonly Value[][]): Batch {
  const valuesAt = (at: number): Value[] => rows.map((row) => row[at] ?? null);
  const columns = fields.map(({ type }, at) => columnOf(type, valuesAt(at)));
  return { fields, columns, length: rows.length };
}
