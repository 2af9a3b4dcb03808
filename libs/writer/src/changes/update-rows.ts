import { rowRange, takeBatch, type Batch } from '#columns';
import { fieldsHolding } from '#dataset';
import { columnsOf, judge, matchingRows, type Filter } from '#filter';
import { editFile, replaceEach, type Edit } from './edit-file.js';
import { candidates } from './remove-rows.js';
import { patchedColumns } from './rewrite-group.js';
import type { Transaction } from './transaction.js';

/** Gives the rows that match the values of one row, which has only the columns to set. They keep `_job` and `_seq`. */
export function updateRows(txn: Transaction, filter: Filter, values: Batch): Promise<void> {
  const tested = fieldsHolding(txn.schema, columnsOf(filter));
  const edit: Edit = async ({ zone, read }) => {
    const verdict = judge(filter, zone);
    if (verdict === 'none') return undefined;
    const rows = verdict === 'all' ? rowRange(0, zone.rows) : matchingRows(filter, await read(tested));
    if (rows.length === 0) return undefined;
    const repeated = takeBatch(values, new Int32Array(rows.length));
    return { rows: rows.length, columns: patchedColumns(await read(values.fields), rows, repeated) };
  };
  return replaceEach(txn, candidates(txn.files, filter), (file) => editFile(txn, file, edit));
}
