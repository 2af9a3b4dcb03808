import pMap from 'p-map';
import { fieldsHolding } from '#dataset';
import { judge } from '#filter';
import { conflict, DataFile, FileIndex, type Add, type Snapshot } from '#table';
import { FILES_AT_ONCE } from '../changes/edit-file.js';
import { candidates } from '../changes/remove-rows.js';
import { groupsOf } from '../changes/stored-group.js';
import type { Transaction, Watch } from '../changes/transaction.js';
import { withinKeysOf } from './key-ranges.js';
import { keyTableOf, lookUp, NO_ROW } from './key-table.js';

/**
 * Keeps two writers from both adding one key. Each looks into the files that the other has added since it began, where
 * their statistics overlap with those of its own new rows. The one that commits second finds the key, and starts again.
 */
export class KeyWatch implements Watch {
  private readonly added: Add[] = [];
  private index = new FileIndex();
  private readonly seen = new Set<string>();

  constructor(private readonly txn: Transaction) {}

  /** These files hold keys that the table did not have. */
  guard(files: readonly Add[]): void {
    for (const add of files) this.added.push(add);
  }

  unseen(base: Snapshot): DataFile[] {
    const { snapshot, schema } = this.txn;
    if (base.files === snapshot.files) return [];
    this.index = this.index.withAll(this.added.splice(0).map((add) => new DataFile(add, snapshot.storedFields)));
    return candidates(base.files, withinKeysOf(this.index.root, schema.primaryKey)).filter(
      (file) => !snapshot.files.has(file.key) && !this.seen.has(file.key) && this.ownFilesNear(file).length > 0,
    );
  }

  async examine(files: DataFile[]): Promise<void> {
    await pMap(files, (file) => this.checkSharesNoKey(file), { concurrency: FILES_AT_ONCE });
  }

  private ownFilesNear(rival: DataFile): DataFile[] {
    return candidates(this.index, withinKeysOf(rival, this.txn.schema.primaryKey)).filter(
      (own) => own.partitionId === rival.partitionId || own.layout.partitioningText !== rival.layout.partitioningText,
    );
  }

  private async checkSharesNoKey(rival: DataFile): Promise<void> {
    const { table, schema } = this.txn;
    const { primaryKey } = schema;
    const fields = fieldsHolding(schema, primaryKey);
    const files = [rival, ...this.ownFilesNear(rival)];
    const [theirs, ...ours] = await pMap(files, (file) => groupsOf(table, file), { concurrency: FILES_AT_ONCE });
    for (const group of theirs) {
      const near = ours.flat().filter(({ zone }) => judge(withinKeysOf(group.zone, primaryKey), zone) !== 'none');
      if (near.length === 0) continue;
      const keys = keyTableOf(await group.read(fields), primaryKey);
      for (const { read } of near) {
        const isShared = lookUp(keys, await read(fields), primaryKey).some((row) => row !== NO_ROW);
        if (isShared) throw conflict('another writer has added a row with the same key');
      }
    }
    this.seen.add(rival.key);
  }
}
