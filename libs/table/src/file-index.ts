import {
  boundsRowOf,
  compareNumbers,
  mergeStats,
  pathId,
  resolvePath,
  type BoundsRow,
  type ColumnStats,
  type Path,
  type Scalar,
  type Zone,
} from '#columns';
import { DataFile, inBuckets, type Buckets } from './data-file.js';
import { compareText, SortedSet, type TreeNode } from './sorted-set.js';

type Summary = BoundsRow & { stats: ColumnStats };

/** Neighbouring files, summed up, so that one look can rule all of them in or out. */
export class FileGroup implements Zone {
  readonly rows: number = 0;
  readonly bytes: number = 0;
  readonly rowGroups: number = 0;
  readonly fileCount: number = 0;
  readonly partitionCount: number = 0;
  readonly first?: DataFile;
  readonly last?: DataFile;
  private readonly known = new Map<string, Summary>();
  private readonly knownBuckets = new Map<string, Buckets | undefined>();

  /** The members are in key order, so the files of a partition are together. */
  constructor(readonly members: readonly (FileGroup | DataFile)[]) {
    for (const member of members) {
      const { first, last, fileCount, partitionCount } =
        member instanceof DataFile ? { first: member, last: member, fileCount: 1, partitionCount: 1 } : member;
      this.rows += member.rows;
      this.bytes += member.bytes;
      this.rowGroups += member.rowGroups;
      this.fileCount += fileCount;
      this.partitionCount += partitionCount - Number(this.last?.partitionId === first?.partitionId);
      this.first ??= first;
      this.last = last;
    }
  }

  stats(path: Path): ColumnStats {
    return this.summary(path).stats;
  }

  memberBounds(path: Path): BoundsRow {
    return this.summary(path);
  }

  buckets(path: Path): Buckets | undefined {
    const id = pathId(path);
    if (!this.knownBuckets.has(id)) {
      const parts = this.members.map((member) => member.buckets(path));
      const alike = parts[0] && parts.every((part) => part?.count === parts[0]!.count);
      this.knownBuckets.set(
        id,
        alike ? { ...parts[0]!, held: new Set(parts.flatMap((part) => [...part!.held])) } : undefined,
      );
    }
    return this.knownBuckets.get(id);
  }

  mayHold(path: Path, value: Scalar): boolean {
    return inBuckets(this.buckets(path), value);
  }

  *files(): Generator<DataFile> {
    for (const member of this.members) {
      if (member instanceof DataFile) yield member;
      else yield* member.files();
    }
  }

  private summary(path: Path): Summary {
    const id = pathId(path);
    let summary = this.known.get(id);
    if (!summary) {
      const parts = this.members.map((member) => ({ rows: member.rows, stats: member.stats(path) }));
      summary = { stats: mergeStats(parts), ...boundsRowOf(parts.map(({ stats }) => stats)) };
      this.known.set(id, summary);
    }
    return summary;
  }
}

// Versions of a table share most of their nodes, and with them these summaries.
const groups = new WeakMap<TreeNode<DataFile>, FileGroup>();

function groupOf(node: TreeNode<DataFile>): FileGroup {
  let group = groups.get(node);
  if (!group) groups.set(node, (group = new FileGroup('items' in node ? node.items : node.children.map(groupOf))));
  return group;
}

const NUMERIC_KINDS = ['int', 'long', 'float', 'double', 'decimal'];

/** By partition, in the order of the key's values so that groups have narrow bounds, and then by age. */
function comparePlaces(a: DataFile, b: DataFile): number {
  if (a.layout.partitioningText !== b.layout.partitioningText)
    return compareText(a.layout.partitioningText, b.layout.partitioningText);
  for (let at = 0; at < a.partition.length; at++) {
    const [left, right] = [a.partition[at], b.partition[at]];
    if (left === right) continue;
    if (left === null || right === null) return left === null ? 1 : -1;
    const [transform, [path]] = a.layout.partitionBy[at];
    const numeric = transform === 'identity' && NUMERIC_KINDS.includes(resolvePath(a.fields, path)!.type.kind);
    return (numeric && compareNumbers(Number(left), Number(right))) || compareText(left, right);
  }
  return compareText(a.key, b.key);
}

/** The live files of one version of a table. */
export class FileIndex implements Iterable<DataFile> {
  constructor(
    private readonly byKey = new SortedSet<DataFile, { key: string }>((a, b) => compareText(a.key, b.key)),
    private readonly byPlace = new SortedSet<DataFile>(comparePlaces),
  ) {}

  get size(): number {
    return this.byKey.size;
  }

  /** All files as a tree to prune from the top. It also has the table's totals. */
  get root(): FileGroup {
    return this.byPlace.root ? groupOf(this.byPlace.root) : new FileGroup([]);
  }

  has(key: string): boolean {
    return this.byKey.find({ key }) !== undefined;
  }

  with(file: DataFile): FileIndex {
    return new FileIndex(this.byKey.with(file), this.byPlace.with(file));
  }

  without(key: string): FileIndex {
    const file = this.byKey.find({ key });
    return file ? new FileIndex(this.byKey.without(file), this.byPlace.without(file)) : this;
  }

  /** The files of each partition, oldest first. */
  *partitions(): Generator<DataFile[]> {
    let files: DataFile[] = [];
    for (const file of this) {
      if (files.length > 0 && files[0].partitionId !== file.partitionId) {
        yield files;
        files = [];
      }
      files.push(file);
    }
    if (files.length > 0) yield files;
  }

  [Symbol.iterator](): Iterator<DataFile> {
    return this.byPlace.from();
  }
}
