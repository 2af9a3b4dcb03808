import { LRUCache } from 'lru-cache';
import type { Path } from '#columns';
import type { KeyPart, Schema } from '#dataset';
import { getOrCreate, memoized } from '#runtime';

/** A key part with no types in it: the transform, its columns, and its bucket count or degrees. */
export type StoredKeyPart = [transform: KeyPart['transform'], columns: Path[], size?: number];

/** How rows are divided. Equal partitionings have equal texts. */
export interface Partitioning {
  partitionBy: StoredKeyPart[];
  partitioningText: string;
  /** A short stand-in for `partitioningText`, within this process. */
  partitioningId: number;
}

/** How a file's rows were divided and ordered. Equal layouts have equal texts. */
export interface Layout extends Partitioning {
  text: string;
  /** Rows that tie on these are in `_seq` order. */
  sortBy: Path[];
}

const partitioningIds = new Map<string, number>();

export function parsePartitioning(partitionBy: StoredKeyPart[]): Partitioning {
  const partitioningText = JSON.stringify(partitionBy);
  const partitioningId = getOrCreate(partitioningIds, partitioningText, () => partitioningIds.size);
  return { partitionBy, partitioningText, partitioningId };
}

// The thousands of files of a table share a few of these.
const layouts = new LRUCache<string, Layout>({
  max: 1000,
  memoMethod: (text) => {
    const { partitionBy, sortBy } = JSON.parse(text) as Layout;
    return { ...parsePartitioning(partitionBy), text, sortBy };
  },
});

export const parseLayout = (text: string): Layout => layouts.memo(text);

/** The layout that new files get. */
export const layoutOf = memoized(({ partitionBy, sortBy }: Schema): Layout =>
  parseLayout(JSON.stringify({ partitionBy: partitionBy.map(storedKeyPart), sortBy: sortBy.map(({ path }) => path) })),
);

function storedKeyPart(part: KeyPart): StoredKeyPart {
  if (part.transform === 'grid') return ['grid', [part.latitude.path, part.longitude.path], part.degrees];
  return part.transform === 'bucket'
    ? ['bucket', [part.column.path], part.buckets]
    : [part.transform, [part.column.path]];
}

export const samePath = (a: Path, b: Path): boolean => a.length === b.length && a.every((name, at) => name === b[at]);
