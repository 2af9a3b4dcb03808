import { columnAt, isNumeric, resolvePath, typeName, type Batch, type Field, type Path } from '#columns';
import { storedFields, type Schema } from '#dataset';
import { badRequest, quote } from '#runtime';

/** A column of an answer. One from inside a struct is named by its whole path, such as `platform.code`. */
export interface OutputField extends Field {
  path: Path;
}

/** Reads a list such as `time,"a, b",platform.code`. `*`, like no list, stands for all but `_job` and `_seq`. */
export function parseColumns(text: string | undefined, schema: Schema, parameter = 'columns'): OutputField[] {
  const stored = storedFields(schema);
  const items = (text?.trim() || '*').match(/\s*"(?:[^"]|"")*"\s*(?=,|$)|[^,]+/g) ?? [text!];
  const fields = items.flatMap((item) => {
    const name = item.trim().replace(/^"(.*)"$/s, (_, inner: string) => inner.replaceAll('""', '"'));
    if (item.trim() === '*') return schema.fields.map((field) => ({ ...field, path: [field.name] }));
    return columnNamed(stored, name, parameter);
  });
  return [...new Map(fields.map((field) => [field.name, field])).values()];
}

/** A column or a member of a struct, which the user named in this parameter. */
export function columnNamed(fields: readonly Field[], name: string, parameter: string): OutputField {
  const found = resolvePath(fields, [name]) ?? resolvePath(fields, name.split('.'));
  if (found) return { ...found, name: found.path.join('.') };
  throw badRequest('unknown-column', `${parameter}: there is no column ${quote(name)}`, { column: name });
}

export function numberNamed(fields: readonly Field[], name: string, parameter: string): OutputField {
  const column = columnNamed(fields, name, parameter);
  if (isNumeric(column.type)) return column;
  const cause = `${quote(name)} is ${typeName(column.type)}, and must be a number`;
  throw badRequest('not-a-number', `${parameter}: ${cause}`, { column: name });
}

export const select = (batch: Batch, fields: readonly OutputField[]): Batch => ({
  fields,
  columns: fields.map(({ path }) => columnAt(batch, path)),
  length: batch.length,
});
