import { isProblem } from '#runtime';
import { openStore, type ObjectStore, type StoredObject } from '#store';
import { foldersAbove, isHidden, partitionOf } from './hive.js';
import { DELTA_LOG, nothingAt, refuseTable } from './listing.js';
import { formatOfName, type Source } from './source.js';

/** Lists objects in buckets. One that is named twice is listed once. */
export class S3Files {
  private readonly seen = new Set<string>();
  private readonly buckets = new Map<string, ObjectStore>();

  async *under(url: string): AsyncIterable<Source> {
    const [, root, path] = /^([^/]+\/\/[^/]*)\/*(.*?)\/*$/s.exec(url)!;
    const bucket = this.buckets.get(root) ?? (await openStore(root));
    this.buckets.set(root, bucket);
    const single = path && !url.endsWith('/') ? await bucket.stat(path) : undefined;
    for (const above of foldersAbove(path.split('/'), Boolean(single?.size))) {
      if (await holdsAnything(bucket, [...above, DELTA_LOG, ''].join('/'))) refuseTable(url, [DELTA_LOG]);
    }
    const objects = single?.size ? [single] : await filesIn(bucket, path && `${path}/`, url);
    for (const source of objects.map((object) => objectSource(bucket, object))) {
      if (!this.seen.has(source.name)) yield source;
      this.seen.add(source.name);
    }
  }

  close(): void {
    for (const bucket of this.buckets.values()) bucket.close();
  }
}

/** Credentials that may read one object need not be allowed to list the folders above it. */
async function holdsAnything(bucket: ObjectStore, folder: string): Promise<boolean> {
  try {
    for await (const object of bucket.list(folder)) return Boolean(object);
  } catch (error) {
    if (!isProblem(error, 'store-refused')) throw error;
  }
  return false;
}

async function filesIn(bucket: ObjectStore, folder: string, url: string): Promise<StoredObject[]> {
  const files: StoredObject[] = [];
  let found = false;
  for await (const object of bucket.list(folder)) {
    const names = object.key.slice(folder.length).split('/');
    refuseTable(url, names);
    if (!names.some((name) => name === '' || isHidden(name))) files.push(object);
    found = true;
  }
  if (!found) throw nothingAt(url);
  return files;
}

function objectSource(bucket: ObjectStore, { key, size, modifiedAt }: StoredObject): Source {
  return {
    name: `${bucket.url}/${key}`,
    size,
    format: formatOfName(key),
    partition: partitionOf(key),
    read: (range) => (range.length > 0 ? bucket.get(key, range) : Promise.resolve(new Uint8Array(0))),
    async hasChanged() {
      const now = await bucket.stat(key);
      // A listing may give milliseconds, where a header gives only seconds.
      return now?.size !== size || Math.abs(now.modifiedAt - modifiedAt) >= 1000;
    },
  };
}
