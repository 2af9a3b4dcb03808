import pMap, { pMapIterable } from 'p-map';
import type { EncodedGroup } from '#parquet';
import { THREADS } from '#runtime';
import { numRecordsOf, type Add, type DataFile } from '#table';
import { cutFiles, SHARED } from '../files/cut-files.js';
import { uploadFiles } from '../files/upload-files.js';
import { RowWriter } from '../files/write-rows.js';
import { GroupRewriter, type GroupChange } from './rewrite-group.js';
import { groupsOf, type StoredGroup } from './stored-group.js';
import type { Rewritten, Transaction } from './transaction.js';

/** Says what becomes of a row group. It gives nothing for one that it has no business with. */
export type Edit = (group: StoredGroup) => Promise<GroupChange | undefined>;

export const FILES_AT_ONCE = 2 * THREADS;

/** Replaces each file with what `rewrite` makes of it, and counts that as the transaction's progress. */
export async function replaceEach(
  txn: Transaction,
  files: DataFile[],
  rewrite: (file: DataFile) => Promise<Rewritten>,
) {
  for (const { rows } of files) txn.progress.total += rows;
  const replace = async (file: DataFile) => {
    txn.filesUnderWay.set(file, 0);
    await txn.replaceOnce([file], () => rewrite(file));
    txn.filesUnderWay.delete(file);
    txn.progress.done += file.rows;
  };
  await pMap(files, replace, { concurrency: FILES_AT_ONCE });
}

/**
 * Writes a file again if the edit changes any of it. What differs is encoded again, and the rest is copied as bytes.
 * Rows that now belong elsewhere go to files of their own. `target` is for an edit that changes the columns themselves.
 */
export async function editFile(txn: Transaction, file: DataFile, edit: Edit, target = txn.schema): Promise<Rewritten> {
  const { folder } = txn.table;
  const rewriter = new GroupRewriter(txn.schema, target, { isInLayout: file.hasLayoutOf(txn.schema) });
  const moved = new RowWriter(folder, target);
  const tally = { differs: false, matched: 0, left: file.rows };

  /** No upload begins before the first change, and most files that are looked into have none. */
  async function* edited() {
    const waiting: [StoredGroup, GroupChange | undefined][] = [];
    const judge = async (group: StoredGroup): Promise<(typeof waiting)[number]> => [group, await edit(group)];
    for await (const [group, change] of pMapIterable(await groupsOf(txn.table, file), judge, {
      concurrency: THREADS,
    })) {
      const done = txn.filesUnderWay.get(file);
      if (done !== undefined) txn.filesUnderWay.set(file, done + group.zone.rows);
      tally.matched += change?.rows ?? 0;
      tally.left -= change?.kept ? group.zone.rows - change.kept.length : 0;
      tally.differs ||= Boolean(change?.kept ?? change?.columns);
      waiting.push([group, change]);
      if (tally.differs) yield* waiting.splice(0);
    }
  }

  async function* groups(): AsyncIterable<EncodedGroup> {
    const rewritten = pMapIterable(edited(), ([group, change]) => rewriter.rewrite(group, change), {
      concurrency: THREADS,
    });
    for await (const { staying, leaving } of rewritten) {
      if (leaving) await moved.add(leaving);
      if (staying) yield staying;
    }
  }

  const add = await uploadFiles(
    folder,
    cutFiles(target, { partition: file.shared ? SHARED : file.partition, rows: file.rows, groups: groups() }),
  );
  if (!tally.differs) return { rows: tally.matched };
  return { add: checkedRows([...add, ...(await moved.finish())], tally.left), rows: tally.matched };
}

/** The old files are about to be removed, so this is the last moment at which a lost row could be noticed. */
export function checkedRows(added: Add[], expected: number): Add[] {
  const rows = added.reduce((sum, add) => sum + numRecordsOf(add), 0);
  if (rows !== expected) throw new Error(`A rewrite made ${rows} rows out of ${expected}`);
  return added;
}
