import { columnOf, countNulls, take, type Batch, type Column, type Field } from '#columns';
import { quote, unprocessable } from '#runtime';
import { fieldFinder } from '../read/names.js';
import type { ReadOptions } from '../read/rows.js';
import { conformColumn } from './conform-column.js';

/** Values that hold for every row of a file, as text, such as those in the names of Hive's folders. */
export type Constants = Record<string, string | null>;

/** Returns a function that fills the constants in. A column for which the rows have values of their own keeps them. */
export function constantFiller(constants: Constants, options: ReadOptions): (batch: Batch) => Batch {
  const { fields, reading = {}, onWarning } = options;
  const find = fieldFinder(fields);
  const values = new Map<number, Column>();
  for (const [name, text] of Object.entries(constants)) {
    const at = find(name);
    if (at === undefined) onWarning?.(`The dataset has no column ${quote(name)}, so that partition value is left out.`);
    else values.set(at, valueOf(text, fields[at], reading));
  }
  const filled = (column: Column, at: number): Column =>
    values.has(at) && countNulls(column) === column.length
      ? take(values.get(at)!, new Int32Array(column.length))
      : column;
  return (batch) => ({ ...batch, columns: batch.columns.map(filled) });
}

function valueOf(text: string | null, { name, type }: Field, reading: NonNullable<ReadOptions['reading']>): Column {
  const misfit = (_: number, column: string, cause: string): never => {
    throw unprocessable('bad-row', `The partition value for ${quote(column)}: ${cause}`, { column, cause });
  };
  return conformColumn(columnOf({ kind: 'string' }, [text]), { type, path: name, reading, misfit });
}
