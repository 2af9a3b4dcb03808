import pMap from 'p-map';
import {
  concatBatches,
  isAbsent,
  project,
  rowRange,
  rowsWhere,
  takeBatch,
  type Batch,
  type Rows,
  type Zone,
} from '#columns';
import { fieldsHolding, JOB, type Schema } from '#dataset';
import { and, judge, type Filter } from '#filter';
import { copyOf, ThreadTasks } from '#runtime';
import { layoutOf, type DataFile } from '#table';
import { editFile, FILES_AT_ONCE, type Edit } from '../changes/edit-file.js';
import { candidates } from '../changes/remove-rows.js';
import { patchedColumns, type GroupChange } from '../changes/rewrite-group.js';
import type { StoredGroup } from '../changes/stored-group.js';
import type { Transaction } from '../changes/transaction.js';
import { numberingOf } from '../files/numbering.js';
import { inTurn, joinableRuns, writeRows } from '../files/write-rows.js';
import { differingRows } from './differences.js';
import { fold } from './fold.js';
import type * as indexing from './index-rows.js';
import { anyWithin, within } from './key-ranges.js';
import { lookUp, NO_ROW } from './key-table.js';
import { KeyWatch } from './key-watch.js';

const tasks = new ThreadTasks<typeof indexing>(new URL('./index-rows.js', import.meta.url));

export interface Incoming extends indexing.IndexedRows {
  /** The partitioning that `partitions` follows. */
  partitioning: string;
}

/** Gets rows ready for `upsert`, in their order. It takes over the batches' memory, and empties the array. */
export async function indexed(schema: Schema, batches: Batch[]): Promise<Incoming[]> {
  const runs: Incoming[] = [];
  for (const run of joinableRuns(batches)) {
    if (run.every(({ length }) => length === 0)) continue;
    const rows = await inTurn(() => tasks.run('indexRows', { batches: run.splice(0), schema }, { move: true }));
    runs.push({ ...rows, partitioning: layoutOf(schema).partitioningText });
  }
  return runs;
}

/** Applies rows to the stored rows that have their keys, and adds the others. The rows are left for another attempt. */
export async function upsert(txn: Transaction, incoming: Incoming): Promise<void> {
  const { table, schema } = txn;
  const { rows, key, stats } = incoming;
  const keyFields = fieldsHolding(schema, key);
  const range = and(...key.map((column, at) => within(column, stats[at], rows.length)));
  const isStored = new Uint8Array(rows.length);

  const applyTo = async (file: DataFile): Promise<void> => {
    const mayHold = overlapTest(incoming, range, file);
    if (!mayHold(file)) return;
    const edit: Edit = async (group) => {
      if (!mayHold(group.zone)) return undefined;
      const found = lookUp(incoming.table, await group.read(keyFields), key);
      const matched = rowsWhere(found.length, (row) => found[row] !== NO_ROW);
      if (matched.length === 0) return undefined;
      txn.relyOn(file);
      for (const row of matched) isStored[found[row]] = 1;
      return schema.onDuplicate === 'keep' ? undefined : corrections(group, matched, found, incoming, schema);
    };
    txn.replace([file], await editFile(txn, file, edit));
  };
  await pMap(candidates(txn.files, range), applyTo, { concurrency: FILES_AT_ONCE });

  const fresh = incoming.table.firsts.filter((row) => !isStored[row]);
  if (fresh.length === 0) return;
  // Writing takes over the memory of the rows, and folded rows share their dictionaries with the others.
  const own = copyOf(fresh.length === rows.length ? rows : fold(rows, fresh, incoming.table.next, schema.onDuplicate));
  const added = await writeRows(table.folder, schema, [own], numberingOf(table));
  txn.insert(added);
  const watch = (txn.watch ??= new KeyWatch(txn));
  if (watch instanceof KeyWatch) watch.guard(added);
}

/** Tells whether a file, or one of its row groups, may hold any of the keys. */
function overlapTest({ key, table, partitions, partitioning }: Incoming, range: Filter, file: DataFile) {
  const own = partitions[JSON.stringify(file.partition)] as Rows | undefined;
  const stretches = file.layout.partitioningText !== partitioning ? Object.values(partitions) : own ? [own] : [];
  return (zone: Zone): boolean =>
    stretches.some((rows) => anyWithin(table.columns[0], rows, zone.stats(key[0].path), zone.rows)) &&
    judge(range, zone) !== 'none';
}

/** What the incoming rows do to the `matched` rows of a row group. `found` has the first of them for each. */
async function corrections(
  group: StoredGroup,
  matched: Rows,
  found: Int32Array,
  { rows, key, table: { next } }: Incoming,
  { fields, onDuplicate }: Schema,
): Promise<GroupChange | undefined> {
  const isMerge = onDuplicate === 'merge';
  const all = project(rows, fields);
  const isKey = (name: string): boolean => key.some(({ path }) => path.length === 1 && path[0] === name);
  const compared = fields.filter(({ name }, at) => !isKey(name) && !(isMerge && isAbsent(all.columns[at])));
  const [old, given] = [await group.read([...compared, JOB]), project(rows, [...compared, JOB])];

  // Most rows that are sent again are the same, and comparing them in place is far cheaper than folding them.
  const changing = differingRows(project(old, compared), given, { matched, found, next }, isMerge);
  if (changing.length === 0) return undefined;

  // One batch of the stored rows and then the incoming ones, in which each stored row leads the chain of its key.
  const later: number[] = [];
  const chain: number[] = Array.from(changing, () => NO_ROW);
  changing.forEach((stored, first) => {
    for (let row = found[stored], last = first; row !== NO_ROW; row = next[row]) {
      later.push(row);
      last = chain[last] = chain.push(NO_ROW) - 1;
    }
  });
  const both = concatBatches([takeBatch(old, changing), takeBatch(given, Int32Array.from(later))]);
  const folded = fold(both, rowRange(0, changing.length), Int32Array.from(chain), onDuplicate);
  return { rows: changing.length, columns: patchedColumns(old, changing, folded) };
}
