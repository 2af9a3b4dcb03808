import { LRUCache } from 'lru-cache';
import type { Path } from '#columns';
import type { KeyPart, Schema } from '#dataset';

/** A key part with no types in it: the transform, its columns, and its bucket count or degrees. */
export type StoredKeyPart = [transform: KeyPart['transform'], columns: Path[], size?: number];

/** How a file's rows were divided and ordered. Equal layouts have equal texts. */
export interface Layout {
  text: string;
  partitioningText: string;
  partitionBy: StoredKeyPart[];
  /** Rows that tie on these are in `_seq` order. */
  sortBy: Path[];
}

// The thousands of files of a table share a few of these.
const layouts = new LRUCache<string, Layout>({
  max: 1000,
  memoMethod: (text) => {
    const { partitionBy, sortBy } = JSON.parse(text) as Layout;
    return { text, partitioningText: JSON.stringify(partitionBy), partitionBy, sortBy };
  },
});

export const parseLayout = (text: string): Layout => layouts.memo(text);

const current = new WeakMap<Schema, Layout>();

/** The layout that new files get. */
export function layoutOf(schema: Schema): Layout {
  let layout = current.get(schema);
  if (!layout) {
    const stored = {
      partitionBy: schema.partitionBy.map(storedKeyPart),
      sortBy: schema.sortBy.map(({ path }) => path),
    };
    current.set(schema, (layout = parseLayout(JSON.stringify(stored))));
  }
  return layout;
}

function storedKeyPart(part: KeyPart): StoredKeyPart {
  if (part.transform === 'grid') return ['grid', [part.latitude.path, part.longitude.path], part.degrees];
  return part.transform === 'bucket'
    ? ['bucket', [part.column.path], part.buckets]
    : [part.transform, [part.column.path]];
}

export const samePath = (a: Path, b: Path): boolean => a.length === b.length && a.every((name, at) => name === b[at]);
