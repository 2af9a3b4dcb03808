import { countNulls, rowRange, sliceBatch, takeBatch, type Batch } from '#columns';
import { quote, unprocessable, type Problem } from '#runtime';
import type { Fault } from '../read/faults.js';
import { fieldFinder, unknownColumn } from '../read/names.js';
import type { CheckedRows, ReadOptions } from '../read/rows.js';
import { jsonLines } from '../write/json.js';
import { conformFields } from './conform-column.js';

type Options = Pick<ReadOptions, 'fields' | 'onError' | 'reading'>;

/** Fits typed rows to a dataset's fields. A bad row's `line` is its number among the rows, from 1. */
export async function* conformRows(batches: AsyncIterable<Batch>, options: Options): AsyncIterable<CheckedRows> {
  let rowsAbove = 0;
  for await (const batch of batches) {
    const { length } = batch;
    yield conformBatch(batch, options, rowsAbove);
    rowsAbove += length;
  }
}

export function conformBatch(given: Batch, { fields, onError, reading = {} }: Options, rowsAbove = 0): CheckedRows {
  const { length } = given;
  const find = fieldFinder(fields);
  const stray = given.fields.find(({ name }, at) => find(name) === undefined && countNulls(given.columns[at]) < length);
  if (stray) {
    const cause = unknownColumn(fields);
    throw unprocessable('bad-row', `Column ${quote(stray.name)}: ${cause}`, { column: stray.name, cause });
  }

  const faults = new Map<number, Fault>();
  const misfit = (row: number, column: string, cause: string): void => {
    if (!faults.has(row)) faults.set(row, { line: rowsAbove + row + 1, column, cause });
  };
  const columns = conformFields({ ...given, children: given.columns }, fields, { path: '', reading, misfit });
  const batch = { fields, columns, length };
  if (faults.size === 0) return { batch, rejects: [] };

  const inOrder = [...faults].sort(([a], [b]) => a - b);
  if (onError === 'reject') throw badRow(inOrder[0][1]);
  return {
    batch: takeBatch(
      batch,
      rowRange(0, length).filter((row) => !faults.has(row)),
    ),
    rejects: inOrder.map(([row, fault]) => ({
      ...fault,
      bytes: jsonLines(sliceBatch(given, row, row + 1)).slice(0, -1),
    })),
  };
}

const badRow = ({ line, column, cause }: Fault): Problem =>
  unprocessable('bad-row', `Row ${line}, column ${quote(String(column))}: ${cause}`, { line, column, cause });
