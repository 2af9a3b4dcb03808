import { crc32 } from 'node:zlib';
import {
  isScalar,
  pathId,
  resolvePath,
  type ColumnStats,
  type Field,
  type Path,
  type Scalar,
  type ScalarType,
  type Zone,
} from '#columns';
import { bucketOf, JOB, SEQ, type PartitionKey, type Schema } from '#dataset';
import type { FileBuilder } from '#parquet';
import type { Add } from './actions.js';
import {
  columnStatsOf,
  deltaStatsOf,
  misleadsReaders,
  textForOthers,
  textForUs,
  type DeltaStats,
} from './delta-stats.js';
import { layoutOf, parseLayout, samePath, type Layout } from './layout.js';
import { keyOfLogPath, logPathOf } from './paths.js';

const LAYOUT_TAG = 'tidemark.layout';
const FILE_TAG = 'tidemark.file';
/** The statistics that we read, where `stats` lacks the bounds or has numbers that JSON.parse would round. */
const STATS_TAG = 'tidemark.stats';

/** What Delta has no place for. */
interface FileTag {
  key: PartitionKey;
  seq: [first: number, last: number];
  rowGroups: number;
  footer: [size: number, checksum: number];
  widened?: Path[];
}

/** The action that adds a finished file to the table. */
export function addAction(
  key: string,
  partition: PartitionKey,
  file: FileBuilder,
  footer: Uint8Array,
  schema: Schema,
): Add {
  const seq = file.stats([SEQ.name]);
  const tag: FileTag = {
    key: partition,
    seq: [Number(seq.min), Number(seq.max)],
    rowGroups: file.rowGroups,
    footer: [footer.length, crc32(footer)],
  };
  return {
    path: logPathOf(key),
    partitionValues: {},
    size: file.size,
    modificationTime: Date.now(),
    dataChange: true,
    ...statsAndTags(file, schema, layoutOf(schema), tag),
  };
}

function statsAndTags(file: Zone, schema: Schema, layout: Layout, tag: FileTag): Pick<Add, 'stats' | 'tags'> {
  const fields = [...schema.fields, JOB];
  const { stats, widened } = deltaStatsOf(file, fields);
  const tags = {
    [LAYOUT_TAG]: layout.text,
    [FILE_TAG]: JSON.stringify({ ...tag, widened: widened.length > 0 ? widened : undefined }),
  };
  const [forOthers, forUs] = [textForOthers(stats, fields), textForUs(stats)];
  return { stats: forOthers, tags: forUs === forOthers ? tags : { ...tags, [STATS_TAG]: forUs } };
}

/** The count comes first in the statistics, so the rest need not be parsed. */
export const numRecordsOf = (add: Add): number => parseInt(add.stats.slice('{"numRecords":'.length));

/** A release that knows only format 1 would read `stats` in place of the tag. */
export const needsFormat2 = (add: Add): boolean => STATS_TAG in add.tags;

export const partitionOf = (add: Add): PartitionKey => (JSON.parse(add.tags[FILE_TAG]) as FileTag).key;

/** Which buckets of a column some rows lie in. */
export interface Buckets {
  type: ScalarType;
  count: number;
  held: ReadonlySet<number>;
}

export const inBuckets = (buckets: Buckets | undefined, value: Scalar): boolean =>
  !buckets || buckets.held.has(bucketOf(buckets.type, value, buckets.count));

/** A list, since filters test few columns, and a Map in every file is larger and slower to reach. */
type KnownStats = ColumnStats & { id: string; next?: KnownStats };

/** A file of the table, as the log describes it. */
export class DataFile implements Zone {
  /** The object's key, relative to the table. */
  readonly key: string;
  readonly bytes: number;
  readonly rows: number;
  readonly writtenAt: number;
  readonly layout: Layout;
  /** The same for two files exactly when they are in one partition. */
  readonly partitionId: string;
  private readonly tag: FileTag;
  /** Parsed at first use, which in a writer may be never. */
  private deltaStats: string | DeltaStats;
  /** The entry's `stats`, where `deltaStats` came from the tag. */
  private readonly statsForOthers?: string;
  private known?: KnownStats;

  /** `fields` are the table's stored columns when the file was added, or at any later time. */
  constructor(
    add: Add,
    readonly fields: readonly Field[],
  ) {
    this.key = keyOfLogPath(add.path);
    this.bytes = add.size;
    this.rows = numRecordsOf(add);
    this.writtenAt = add.modificationTime;
    this.layout = parseLayout(add.tags[LAYOUT_TAG]);
    this.tag = JSON.parse(add.tags[FILE_TAG]) as FileTag;
    this.partitionId = this.layout.partitioningText + JSON.stringify(this.tag.key);
    this.deltaStats = add.tags[STATS_TAG] ?? add.stats;
    if (STATS_TAG in add.tags) this.statsForOthers = add.stats;
  }

  get partition(): PartitionKey {
    return this.tag.key;
  }

  get rowGroups(): number {
    return this.tag.rowGroups;
  }

  get footer(): { size: number; checksum: number } {
    return { size: this.tag.footer[0], checksum: this.tag.footer[1] };
  }

  stats(path: Path): ColumnStats {
    const id = pathId(path);
    let known = this.known;
    while (known && known.id !== id) known = known.next;
    if (known) return known;
    const { min, max, nulls, exact } = this.readStats(path);
    this.known = { id, next: this.known, min, max, nulls, exact };
    return this.known;
  }

  buckets(path: Path): Buckets | undefined {
    const { partitionBy } = this.layout;
    const at = partitionBy.findIndex(([transform, [column]]) => transform === 'bucket' && samePath(column, path));
    if (at < 0) return undefined;
    const bucket = this.partition[at];
    const type = resolvePath(this.fields, path)!.type as ScalarType;
    return { type, count: partitionBy[at][2]!, held: new Set(bucket === null ? [] : [Number(bucket)]) };
  }

  mayHold(path: Path, value: Scalar): boolean {
    return inBuckets(this.buckets(path), value);
  }

  /** Whether another reader could lose rows of this file by its entry. What it parses is not kept. */
  misleadsReaders({ fields }: Schema): boolean {
    return misleadsReaders(JSON.parse(this.statsForOthers ?? this.statsText()) as DeltaStats, fields);
  }

  /** This file's entry, with statistics made anew from its footer. */
  withStatsOf(footer: Zone, schema: Schema): Add {
    return { ...this.toAction(), ...statsAndTags(footer, schema, this.layout, this.tag) };
  }

  toAction(): Add {
    const stats = this.statsText();
    const tags = { [LAYOUT_TAG]: this.layout.text, [FILE_TAG]: JSON.stringify(this.tag) };
    return {
      path: logPathOf(this.key),
      partitionValues: {},
      size: this.bytes,
      modificationTime: this.writtenAt,
      dataChange: false,
      stats: this.statsForOthers ?? stats,
      tags: this.statsForOthers ? { ...tags, [STATS_TAG]: stats } : tags,
    };
  }

  private statsText(): string {
    return typeof this.deltaStats === 'string' ? this.deltaStats : textForUs(this.deltaStats);
  }

  private readStats(path: Path): ColumnStats {
    const { seq, widened } = this.tag;
    if (path[0] === SEQ.name) return { min: BigInt(seq[0]), max: BigInt(seq[1]), nulls: 0, exact: true };
    const type = resolvePath(this.fields, path)?.type;
    if (!type) return { nulls: this.rows };
    if (!isScalar(type)) return {};
    if (typeof this.deltaStats === 'string') this.deltaStats = JSON.parse(this.deltaStats) as DeltaStats;
    const stats = columnStatsOf(this.deltaStats, path, type);
    stats.exact = stats.min !== undefined && !widened?.some((column) => samePath(column, path));
    return stats;
  }
}
