import {
  compareNumbers,
  compareScalars,
  isNumeric,
  mergeStats,
  pathId,
  resolvePath,
  scalarPaths,
  type ColumnStats,
  type Field,
  type Path,
  type Scalar,
  type Zone,
} from '#columns';
import { getOrCreate, groupBy, memoized } from '#runtime';
import { DataFile, inBuckets, type Buckets } from './data-file.js';
import { PackedZone } from './packed-zone.js';
import { compareText, SortedSet, type TreeNode } from './sorted-set.js';

/** Neighbouring files, summed up, so that one test of a filter can rule all of them in or out. */
export class FileGroup implements Zone {
  readonly rows: number = 0;
  readonly bytes: number = 0;
  readonly rowGroups: number = 0;
  readonly fileCount: number = 0;
  /** Right only if no file is shared. */
  private readonly partitionIdCount: number = 0;
  private readonly hasShared: boolean = false;
  private knownPartitionCount?: number;
  readonly first?: DataFile;
  readonly last?: DataFile;
  /** Only a leaf of the index has this. Other groups sum up a column when it is first asked for. */
  private summary?: PackedZone;
  private knownStats?: Map<string, ColumnStats>;
  private knownBreaks?: Map<string, string>;
  private knownBuckets?: Map<string, Buckets | undefined>;

  /**
   * Sums up every column at once, while the files are in the processor's cache. Their statistics also move into a new
   * block, so that the old one, with those of any file that was removed, can be freed.
   */
  static leaf(files: readonly DataFile[]): FileGroup {
    const group = new FileGroup(files);
    // While a file is live its table can only gain columns, so the widest schema includes the others.
    const { columns } = files.reduce((a, b) => (b.columns.scalars.length > a.columns.scalars.length ? b : a));
    group.summary = new PackedZone(columns.fields, group.rows, ({ path }) => group.merged(path));
    for (const [, [path]] of files[0].layout.partitionBy) group.buckets(path);
    PackedZone.gather([group.summary, ...files]);
    return group;
  }

  /** The members are in key order, so the files of a partition are together. */
  constructor(readonly members: readonly (FileGroup | DataFile)[]) {
    for (const member of members) {
      const isFile = member instanceof DataFile;
      const { first, last, fileCount } = isFile ? { first: member, last: member, fileCount: 1 } : member;
      this.rows += member.rows;
      this.bytes += member.bytes;
      this.rowGroups += member.rowGroups;
      this.fileCount += fileCount;
      this.partitionIdCount +=
        (isFile ? 1 : member.partitionIdCount) - Number(this.last?.partitionId === first?.partitionId);
      this.hasShared ||= isFile ? member.shared !== undefined : member.hasShared;
      this.first ??= first;
      this.last = last;
    }
  }

  /** With shared files, it has to go through all of their keys. */
  get partitionCount(): number {
    if (!this.hasShared) return this.partitionIdCount;
    if (this.knownPartitionCount === undefined) {
      const ids = new Set<string>();
      for (const file of this.files()) for (const { id } of file.partitions()) ids.add(id);
      this.knownPartitionCount = ids.size;
    }
    return this.knownPartitionCount;
  }

  stats(path: Path): ColumnStats {
    if (this.summary) return this.summary.stats(path);
    return getOrCreate((this.knownStats ??= new Map<string, ColumnStats>()), pathId(path), () => this.merged(path));
  }

  rises(path: Path, start: number, end: number): boolean {
    // A character for each member, which is "|" where it does not carry on a rise. Text is smaller than an array.
    const breaks = getOrCreate((this.knownBreaks ??= new Map<string, string>()), pathId(path), () => {
      const all = this.members.map((member) => member.stats(path));
      return all.map((stats, at) => (at > 0 && follows(all[at - 1], stats) ? '/' : '|')).join('');
    });
    return breaks.lastIndexOf('|', end - 1) <= start;
  }

  buckets(path: Path): Buckets | undefined {
    const first = this.first?.buckets(path);
    if (!first) return undefined;
    return getOrCreate((this.knownBuckets ??= new Map<string, Buckets | undefined>()), pathId(path), () => {
      const parts = this.members.map((member) => member.buckets(path));
      const alike = parts.every((part) => part?.count === first.count);
      return alike ? { ...first, held: new Set(parts.flatMap((part) => [...part!.held])) } : undefined;
    });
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

  private merged(path: Path): ColumnStats {
    return mergeStats(this.members.map((member) => ({ rows: member.rows, stats: member.stats(path) })));
  }
}

const notAbove = (a?: Scalar, b?: Scalar): boolean => a !== undefined && b !== undefined && compareScalars(a, b) <= 0;
const follows = (a: ColumnStats, b: ColumnStats): boolean => notAbove(a.min, b.min) && notAbove(a.max, b.max);

// Versions of a table share most of their nodes, and with them these groups.
const groupOf = memoized((node: TreeNode<DataFile>): FileGroup =>
  'items' in node ? FileGroup.leaf(node.items) : new FileGroup(node.children.map(groupOf)),
);

/** By partition, in the order of the key's values so that groups have narrow bounds, and then by age. */
function comparePlaces(a: DataFile, b: DataFile): number {
  if (a.layout.partitioningText !== b.layout.partitioningText)
    return compareText(a.layout.partitioningText, b.layout.partitioningText);
  const [keyA, keyB] = a.partitionId === b.partitionId ? [[], []] : [a.partition, b.partition];
  for (let at = 0; at < keyA.length; at++) {
    const [left, right] = [keyA[at], keyB[at]];
    if (left === right) continue;
    if (left === null || right === null) return left === null ? 1 : -1;
    const [transform, [path]] = a.layout.partitionBy[at];
    const numeric = transform === 'identity' && isNumeric(resolvePath(a.fields, path)!.type);
    return (numeric && compareNumbers(Number(left), Number(right))) || compareText(left, right);
  }
  return compareText(a.key, b.key);
}

/** After fewer added or removed files than this, a plan needs only milliseconds to sum up the groups that changed. */
const CHANGES_LEFT_TO_PLANS = 100;

/** The live files of one version of a table. */
export class FileIndex implements Iterable<DataFile> {
  constructor(
    private readonly byKey = new SortedSet<DataFile, { key: string }>((a, b) => compareText(a.key, b.key)),
    private readonly byPlace = new SortedSet<DataFile>(comparePlaces),
    private changesSinceSumUp = 0,
  ) {}

  get size(): number {
    return this.byKey.size;
  }

  /** All files as a tree to prune from the top. It also has the table's totals. */
  get root(): FileGroup {
    return this.byPlace.root ? groupOf(this.byPlace.root) : new FileGroup([]);
  }

  /** Sums up the changed groups now if they are many, so that no plan has to wait long for that. */
  sumUp(fields: readonly Field[]): void {
    if (this.changesSinceSumUp < CHANGES_LEFT_TO_PLANS) return;
    this.changesSinceSumUp = 0;
    for (const { path } of scalarPaths(fields)) this.root.stats(path);
  }

  get(key: string): DataFile | undefined {
    return this.byKey.find({ key });
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  withAll(files: readonly DataFile[]): FileIndex {
    if (files.length === 0) return this;
    const distinct = [...new Map(files.map((file) => [file.key, file])).values()];
    return new FileIndex(
      this.byKey.withAll(distinct),
      this.byPlace.withAll(distinct),
      this.changesSinceSumUp + files.length,
    );
  }

  without(key: string): FileIndex {
    const file = this.byKey.find({ key });
    return file
      ? new FileIndex(this.byKey.without(file), this.byPlace.without(file), this.changesSinceSumUp + 1)
      : this;
  }

  /** The files of each partition, oldest first. Shared files count as one partition here. */
  partitions(): Iterable<DataFile[]> {
    return groupBy(this, (file) => file.partitionId).values();
  }

  [Symbol.iterator](): Iterator<DataFile> {
    return this.byPlace.from();
  }
}
