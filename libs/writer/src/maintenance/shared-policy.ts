import type { Schema } from '#dataset';
import { sumOf } from '#runtime';
import type { DataFile } from '#table';
import { enoughBytes, keysToShare, MOST_KEY_TEXT } from '../files/sharing.js';
import { chooseMerge, type Urgency } from './compaction-policy.js';

/** Shared files to rewrite, and the keys, as JSON, that go on sharing. The others get files of their own. */
export interface SharedMerge {
  files: DataFile[];
  sharing: ReadonlySet<string>;
}

/** A key's rows may be spread thinly over many full files, so more of those are read at once than other merges take. */
const MOST_FILES = 32;

/** What to do next with a table's shared files, which come oldest first. */
export function chooseSharedMerge(files: DataFile[], schema: Schema, urgency: Urgency): SharedMerge | undefined {
  const oldest = files.slice(0, MOST_FILES);
  const small = smallFiles(files, schema, urgency);
  // Splitting many files a few at a time would give each key as many small ones, so they are merged first.
  if (urgency === 'now' && (files.length <= MOST_FILES || small.length === 0))
    return files.length > 0 ? { files: oldest, sharing: new Set() } : undefined;
  if (small.length > 0) return { files: small, sharing: sharingIn(bytesByKey(small), schema) };

  // Rewriting full files pays once half of their bytes would leave them.
  if (sumOf(oldest, (file) => file.shared!.rows.reduce((a, b) => Math.max(a, b)) * file.rowBytes) < enoughBytes(schema))
    return undefined;
  const bytes = bytesByKey(oldest);
  const sharing = sharingIn(bytes, schema);
  const staying = sumOf([...sharing], (key) => bytes.get(key)!);
  return 2 * staying <= sumOf([...bytes.values()], Number) ? { files: oldest, sharing } : undefined;
}

/** A file that is full of keys counts as full, or merging would never end. */
function smallFiles(files: DataFile[], { targetFileBytes }: Schema, urgency: Urgency): DataFile[] {
  const sized = files.map((file) => {
    const bytes = Math.max(file.bytes, (targetFileBytes * file.shared!.textLength) / MOST_KEY_TEXT);
    return { file, rows: file.rows, bytes };
  });
  return chooseMerge(sized, targetFileBytes, urgency).map(({ file }) => file);
}

function bytesByKey(files: DataFile[]): Map<string, number> {
  const bytes = new Map<string, number>();
  for (const { shared, rowBytes } of files) {
    const { texts, rows } = shared!;
    texts.forEach((key, at) => bytes.set(key, (bytes.get(key) ?? 0) + rows[at] * rowBytes));
  }
  return bytes;
}

const sharingIn = (bytes: Map<string, number>, schema: Schema): Set<string> =>
  keysToShare([...bytes.keys()], (key) => bytes.get(key)!, schema);
