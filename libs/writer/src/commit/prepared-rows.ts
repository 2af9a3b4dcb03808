import { isDeepStrictEqual } from 'node:util';
import type { Batch } from '#columns';
import { columnsAt, JOB, revisionOf, storedFields, type Schema } from '#dataset';
import type { Contents } from '#intake';
import { copyOf } from '#runtime';
import { DataFile, writeRejects, type Add, type Table, type Txn } from '#table';
import { groupsOf } from '../changes/stored-group.js';
import type { Transaction } from '../changes/transaction.js';
import { migrateRows } from '../decode/parts.js';
import type { Fitted } from '../decode/plain-records.js';
import { numberingOf } from '../files/numbering.js';
import { writeRows } from '../files/write-rows.js';
import { indexed, upsert, type Incoming } from '../keys/upsert.js';

/** Rows for which all is done that can be before their commit: they are uploaded or, if they have a key, indexed. */
export interface PreparedRows {
  /** The definition that they fit. */
  schema: Schema;
  count: number;
  files: Add[];
  keyed: Incoming[];
  rejects: Txn[];
}

/** It takes over the batches' memory. `schema` is one that they fit. */
export async function prepareRows(table: Table, schema: Schema, { batches, letters }: Contents): Promise<PreparedRows> {
  const { folder } = table;
  const count = batches.reduce((sum, batch) => sum + batch.length, 0);
  const hasKey = schema.primaryKey.length > 0;
  const files = hasKey ? [] : await writeRows(folder, schema, batches, numberingOf(table));
  const keyed = hasKey ? await indexed(schema, batches) : [];
  return { schema, count, files, keyed, rejects: letters.length > 0 ? [await writeRejects(folder, letters)] : [] };
}

export async function* preparedEach(table: Table, all: AsyncIterable<Fitted>): AsyncIterable<PreparedRows> {
  for await (const fitted of all) yield prepareRows(table, fitted.schema, fitted);
}

/** Takes the rows into a transaction, and gives their dead letters' part of the commit. */
export async function storeRows(txn: Transaction, prepared: PreparedRows): Promise<Txn[]> {
  const { table, schema } = txn;
  const rejects = [...prepared.rejects];
  if (
    revisionOf(prepared.schema) === revisionOf(schema) &&
    isDeepStrictEqual(prepared.schema.primaryKey, schema.primaryKey)
  ) {
    txn.insert(prepared.files);
    for (const incoming of prepared.keyed) await upsert(txn, incoming);
    return rejects;
  }
  // A column or the key was changed while the rows were on their way.
  for await (const batch of copiesOf(table, prepared)) {
    const migrated = await migrateRows(batch, columnsAt(prepared.schema), schema);
    rejects.push(...(await storeRows(txn, await prepareRows(table, schema, migrated))));
  }
  return rejects;
}

async function* copiesOf(table: Table, { schema, files, keyed }: PreparedRows): AsyncIterable<Batch> {
  for (const { rows } of keyed) yield copyOf(rows);
  for (const add of files) {
    for (const { read } of await groupsOf(table, new DataFile(add, storedFields(schema))))
      yield read([...schema.fields, JOB]);
  }
}
