import pMap from 'p-map';
import { rowsWhere, type LongColumn, type Zone } from '#columns';
import { fieldsHolding, SEQ } from '#dataset';
import { between, columnsOf, complement, judge, matchingRows, type Filter } from '#filter';
import { firstWhere } from '#runtime';
import { plan } from '#scan';
import type { DataFile, FileIndex } from '#table';
import { editFile, FILES_AT_ONCE, replaceEach, type Edit } from './edit-file.js';
import type { GroupChange } from './rewrite-group.js';
import type { Transaction } from './transaction.js';

/** The files in which the statistics leave room for a match. */
export const candidates = (files: FileIndex, filter: Filter): DataFile[] =>
  plan({ files, filter }).candidates.map(({ part }) => part);

const keeping = (kept: Int32Array, { rows }: Zone): GroupChange | undefined =>
  kept.length < rows ? { kept, rows: rows - kept.length } : undefined;

/** Removes the rows that match. A file or a row group whose statistics show that all do is dropped unread. */
export function removeRows(txn: Transaction, filter: Filter, files = candidates(txn.files, filter)): Promise<void> {
  const [others, tested] = [complement(filter), fieldsHolding(txn.schema, columnsOf(filter))];
  const edit: Edit = async ({ zone, read }) => {
    const verdict = judge(filter, zone);
    if (verdict === 'none') return undefined;
    return keeping(verdict === 'all' ? new Int32Array(0) : matchingRows(others, await read(tested)), zone);
  };
  return replaceEach(txn, files, async (file) =>
    judge(filter, file) === 'all' ? { add: [], rows: file.rows } : editFile(txn, file, edit),
  );
}

const SEQS_AT_ONCE = 4 << 20;

/** Removes the rows that have these `_seq`. A file is written again once for every few million of them. */
export async function removeBySeq(txn: Transaction, columns: AsyncIterable<LongColumn>): Promise<void> {
  let seqs: number[] = [];
  for await (const { values } of columns) {
    for (const seq of values) seqs.push(Number(seq));
    if (seqs.length < SEQS_AT_ONCE) continue;
    await removeSorted(txn, Float64Array.from(seqs).sort());
    seqs = [];
  }
  if (seqs.length > 0) await removeSorted(txn, Float64Array.from(seqs).sort());
}

async function removeSorted(txn: Transaction, seqs: Float64Array): Promise<void> {
  const firstFrom = (seq: unknown): number | undefined => {
    const least = Number(seq);
    return seqs[firstWhere(seqs.length, (at) => seqs[at] >= least)];
  };
  const mayHold = (zone: Zone): boolean => {
    const { min, max } = zone.stats([SEQ.name]);
    return (firstFrom(min) ?? Infinity) <= Number(max);
  };
  const edit: Edit = async ({ zone, read }) => {
    if (!mayHold(zone)) return undefined;
    const { values } = (await read([SEQ])).columns[0] as LongColumn;
    return keeping(
      rowsWhere(zone.rows, (row) => firstFrom(values[row]) !== Number(values[row])),
      zone,
    );
  };
  const range = between({ path: [SEQ.name], type: { kind: 'long' } }, BigInt(seqs[0]), BigInt(seqs.at(-1)!));
  const replace = async (file: DataFile) => txn.replace([file], await editFile(txn, file, edit));
  await pMap(candidates(txn.files, range).filter(mayHold), replace, { concurrency: FILES_AT_ONCE });
}
