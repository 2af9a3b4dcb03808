import {
  columnAt,
  concatBatches,
  heldBytes,
  project,
  rowOrder,
  rowsWhere,
  sliceBatch,
  takeBatch,
  type Batch,
  type Field,
  type LongColumn,
} from '#columns';
import { fieldsHolding, JOB, SEQ, type Schema } from '#dataset';
import type { Scanner } from '#scan';
import { layoutOf, type DataFile, type Snapshot, type Table } from '#table';
import { removeBySeq } from '../changes/remove-rows.js';
import { transact } from '../changes/transact.js';
import type { Transaction } from '../changes/transaction.js';
import { keyInFileOrder } from './key-ranges.js';
import { indexed, upsert } from './upsert.js';

const UPSERT_BYTES = 64 << 20;

/** Commits a definition that gives a dataset its key, together with the removal of the duplicates that it holds. */
export function setKey(table: Table, scanner: Scanner, define: (current: Schema) => Schema): Promise<Snapshot> {
  const operation = 'SET KEY';
  return transact(
    table,
    'request',
    async (txn) => {
      const { snapshot } = txn;
      const schema = (txn.schema = define(snapshot.schema));
      const seen = new Set<string>();
      const note = (files: Iterable<DataFile>): void => {
        for (const file of files) {
          seen.add(file.key);
          txn.relyOn(file);
          txn.progress.total += file.rows;
        }
      };
      // Rows that arrive meanwhile are taken out again, and treated as if they had been sent after the key was set.
      const examine = async (files: DataFile[]): Promise<void> => {
        note(files);
        txn.replace(files, { add: [], rows: 0 });
        const oldestFirst = files.toSorted((a, b) => a.writtenAt - b.writtenAt);
        for (const file of oldestFirst) await upsertAll(txn, inKeyOrder(txn, scanner, [file], schema.fields));
      };
      txn.watch = { unseen: (base) => [...base.files].filter(({ key }) => !seen.has(key)), examine };

      const { files } = snapshot;
      note(files);
      const isDivided = [...files].every(({ layout }) => layout.partitioningText === layoutOf(schema).partitioningText);
      for (const together of isDivided ? files.partitions() : [[...files]])
        await removeDuplicates(txn, scanner, together);
      return () => ({ operation });
    },
    { operation },
  );
}

/** The first row of each key stays. The others are removed, and then applied to it as if they had just been sent. */
async function removeDuplicates(txn: Transaction, scanner: Scanner, files: DataFile[]): Promise<void> {
  const { schema } = txn;
  const before = txn.rows;
  async function* seqs() {
    const keys = inKeyOrder(txn, scanner, files, fieldsHolding(schema, schema.primaryKey));
    for await (const batch of repeatsIn(keys, schema, txn.progress)) yield columnAt(batch, [SEQ.name]) as LongColumn;
  }
  await removeBySeq(txn, seqs());
  if (txn.rows === before || schema.onDuplicate === 'keep') return;
  await upsertAll(txn, repeatsIn(inKeyOrder(txn, scanner, files, schema.fields), schema));
}

/** Rows with one key come in the order of their `_seq`. */
const inKeyOrder = ({ table, schema }: Transaction, scanner: Scanner, files: DataFile[], fields: Field[]) =>
  scanner.sorted({
    table,
    schema: { ...schema, sortBy: keyInFileOrder(schema) },
    files,
    fields: [...fields, JOB, SEQ],
    cache: false,
  });

/** The rows that have the key of the row before them. */
async function* repeatsIn(sorted: AsyncIterable<Batch>, { primaryKey }: Schema, progress = { done: 0 }) {
  const keysOf = (batch: Batch) => primaryKey.map(({ path }) => columnAt(batch, path));
  let last: Batch | undefined;
  for await (const batch of sorted) {
    const order = rowOrder(keysOf(batch), keysOf(batch));
    const continues = last !== undefined && rowOrder(keysOf(last), keysOf(batch))(0, 0) === 0;
    const repeats = rowsWhere(batch.length, (row) => (row === 0 ? continues : order(row - 1, row) === 0));
    last = sliceBatch(batch, batch.length - 1, batch.length);
    progress.done += batch.length;
    if (repeats.length > 0) yield takeBatch(batch, repeats);
  }
}

async function upsertAll(txn: Transaction, rows: AsyncIterable<Batch>): Promise<void> {
  const buffer: Batch[] = [];
  const flush = async (): Promise<void> => {
    for (const incoming of await indexed(txn.schema, buffer)) await upsert(txn, incoming);
  };
  let bytes = 0;
  for await (const batch of rows) {
    buffer.push(concatBatches([project(batch, [...txn.schema.fields, JOB])]));
    if ((bytes += heldBytes(buffer.at(-1)!)) < UPSERT_BYTES) continue;
    await flush();
    bytes = 0;
  }
  await flush();
}
