import { isProblem } from '#runtime';
import type { ByteRange, ObjectStore, StoredObject, Upload } from '#store';

/** One table's part of the store. Its keys are relative to the table. */
export class TableFolder {
  constructor(
    readonly store: ObjectStore,
    readonly name: string,
  ) {}

  /** The key in the whole store. */
  keyOf(key: string): string {
    return `${this.name}/${key}`;
  }

  get(key: string, range?: ByteRange): Promise<Uint8Array> {
    return this.store.get(this.keyOf(key), range);
  }

  async getIfPresent(key: string): Promise<Uint8Array | undefined> {
    try {
      return await this.get(key);
    } catch (error) {
      if (isProblem(error, 'object-missing')) return undefined;
      throw error;
    }
  }

  put(key: string, bytes: Uint8Array): Promise<void> {
    return this.store.put(this.keyOf(key), bytes);
  }

  create(key: string, bytes: Uint8Array): Promise<boolean> {
    return this.store.create(this.keyOf(key), bytes);
  }

  upload(key: string): Upload {
    return this.store.upload(this.keyOf(key));
  }

  /** In key order, which for the log and its floors is the order of versions. */
  async list(folder: string): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    for await (const object of this.store.list(this.keyOf(folder))) {
      objects.push({ ...object, key: object.key.slice(this.name.length + 1) });
    }
    return objects.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async delete(keys: readonly string[]): Promise<void> {
    if (keys.length > 0) await this.store.delete(keys.map((key) => this.keyOf(key)));
  }
}
