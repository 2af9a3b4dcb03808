import { crc32 } from 'node:zlib';
import { resolvePath, type Field, type Path, type Scalar, type ScalarType, type Zone } from '#columns';
import { bucketOf, SEQ, sharedSchema, storedFields, type PartitionKey, type Schema } from '#dataset';
import type { FileBuilder } from '#parquet';
import type { Add } from './actions.js';
import {
  entryStatsOf,
  formatStats,
  misleadsReaders,
  parseStats,
  type BoundsForm,
  type EntryStats,
} from './delta-stats.js';
import { layoutOf, parseLayout, samePath, type Layout } from './layout.js';
import { columnsOf, PackedZone } from './packed-zone.js';
import { keyOfLogPath, logPathOf } from './paths.js';
import { SharedKeys, type SharedKeysTag } from './shared-keys.js';

const LAYOUT_TAG = 'tidemark.layout';
const FILE_TAG = 'tidemark.file';
/** The statistics that we read, where `stats` lacks the bounds or has numbers that JSON.parse would round. */
const STATS_TAG = 'tidemark.stats';

/** What we need to know of a file, and Delta's `add` action has no member for. */
interface FileTag {
  key: PartitionKey;
  seq: [first: number, last: number];
  rowGroups: number;
  footer: [size: number, checksum: number];
  widened?: Path[];
  shared?: SharedKeysTag;
}

/** The action that adds a finished file to the table. A shared file has the schema of `sharedSchema`, and no partition. */
export function addAction(
  key: string,
  partition: PartitionKey,
  file: FileBuilder,
  footer: Uint8Array,
  schema: Schema,
  shared?: SharedKeysTag,
): Add {
  const seq = file.stats([SEQ.name]);
  const tag: FileTag = {
    key: partition,
    seq: [Number(seq.min), Number(seq.max)],
    rowGroups: file.rowGroups,
    footer: [footer.length, crc32(footer)],
    shared,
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

/** Other readers get bounds for all columns or, as in a file that holds NaN, for none. */
function statsAndTags(file: Zone, schema: Schema, layout: Layout, tag: FileTag): Pick<Add, 'stats' | 'tags'> {
  const fields = storedFields(schema);
  const statsOf: EntryStats = (column) => entryStatsOf(file, column);
  const form = misleadsReaders(fields, file.rows, statsOf) ? 'none' : 'plain';
  return entryTexts({ fields, rows: file.rows, layout }, statsOf, tag, form);
}

/** `form` is the one that other readers get. It may be left out when they are known to get the same text as we do. */
function entryTexts(
  { fields, rows, layout }: Pick<DataFile, 'fields' | 'rows' | 'layout'>,
  statsOf: EntryStats,
  tag: FileTag,
  form?: BoundsForm,
): Pick<Add, 'stats' | 'tags'> {
  const { scalars } = columnsOf(fields);
  const cells = scalars.map((column) => (column.path[0] === SEQ.name ? {} : statsOf(column)));
  const widened = scalars.filter((_, at) => cells[at].min !== undefined && !cells[at].exact).map(({ path }) => path);
  const tags = {
    [LAYOUT_TAG]: layout.text,
    [FILE_TAG]: JSON.stringify({ ...tag, widened: widened.length > 0 ? widened : undefined }),
  };
  const forUs = formatStats(fields, rows, cells, 'quoted');
  const stats = form ? formatStats(fields, rows, cells, form) : forUs;
  return { stats, tags: stats === forUs ? tags : { ...tags, [STATS_TAG]: forUs } };
}

/** The count comes first in the statistics, so the rest need not be parsed. */
export const numRecordsOf = (add: Add): number => parseInt(add.stats.slice('{"numRecords":'.length));

/** A release that knows only format 1 would read `stats` in place of the tag. */
export const needsFormat2 = (add: Add): boolean => STATS_TAG in add.tags;

export const partitionOf = (add: Add): PartitionKey => (JSON.parse(add.tags[FILE_TAG]) as FileTag).key;

/** One partition's rows in a file. */
interface PartitionShare {
  id: string;
  rows: number;
}

export const keyOfPartitionId = (id: string): PartitionKey => JSON.parse(id.slice(id.indexOf('['))) as PartitionKey;

/** Which buckets of a column some rows lie in. */
export interface Buckets {
  type: ScalarType;
  count: number;
  held: ReadonlySet<number>;
}

export const inBuckets = (buckets: Buckets | undefined, value: Scalar): boolean =>
  !buckets || buckets.held.has(bucketOf(buckets.type, value, buckets.count));

/** A file of the table, as the log describes it. The entry's texts are parsed once, and made again for a checkpoint. */
export class DataFile extends PackedZone {
  /** The object's key, relative to the table. */
  readonly key: string;
  readonly bytes: number;
  readonly rowGroups: number;
  readonly footer: { size: number; checksum: number };
  readonly writtenAt: number;
  readonly layout: Layout;
  /** The same for two files exactly when they are in one partition. */
  readonly partitionId: string;
  /** Set if several partition keys share the file. Its own layout then has no partitions. */
  readonly shared?: SharedKeys;
  /** The form of the entry's `stats`, if ours came from the tag. */
  private readonly formForOthers?: BoundsForm;

  /** `fields` are the table's stored columns when the file was added, or at any later time while it is live. */
  constructor(add: Add, fields: readonly Field[]) {
    const { key, seq, rowGroups, footer, widened, shared } = JSON.parse(add.tags[FILE_TAG]) as FileTag;
    const isExact = (path: Path): boolean => !widened?.some((column) => samePath(column, path));
    const statsOf = parseStats(add.tags[STATS_TAG] ?? add.stats, isExact);
    const seqStats = { min: BigInt(seq[0]), max: BigInt(seq[1]), nulls: 0, exact: true };
    super(fields, numRecordsOf(add), (column) => (column.path[0] === SEQ.name ? seqStats : statsOf(column)));
    this.key = keyOfLogPath(add.path);
    this.bytes = add.size;
    this.rowGroups = rowGroups;
    this.footer = { size: footer[0], checksum: footer[1] };
    this.writtenAt = add.modificationTime;
    this.layout = parseLayout(add.tags[LAYOUT_TAG]);
    // `join` makes one flat string, where `+` would keep both parts and a pair that points to them.
    this.partitionId = [this.layout.partitioningId, JSON.stringify(key)].join('');
    this.shared = shared && new SharedKeys(shared);
    if (needsFormat2(add)) this.formForOthers = /^{"numRecords":\d+,"minValues"/.test(add.stats) ? 'plain' : 'none';
  }

  get fields(): readonly Field[] {
    return this.columns.fields;
  }

  /** The mean size of a row, as it is stored. */
  get rowBytes(): number {
    return (this.bytes - this.footer.size) / this.rows;
  }

  get partition(): PartitionKey {
    return keyOfPartitionId(this.partitionId);
  }

  /** The partitions that have rows here: one, unless the file is shared. */
  partitions(): PartitionShare[] {
    if (!this.shared) return [{ id: this.partitionId, rows: this.rows }];
    const { partitioning, texts, rows } = this.shared;
    return texts.map((text, at) => ({ id: `${partitioning.partitioningId}${text}`, rows: rows[at] }));
  }

  /** Whether its rows are divided and sorted as the schema has it, be it a file of one partition or a shared one. */
  hasLayoutOf(schema: Schema): boolean {
    if (!this.shared) return this.layout.text === layoutOf(schema).text;
    const isDivided = this.shared.partitioning.partitioningText === layoutOf(schema).partitioningText;
    return isDivided && this.layout.text === layoutOf(sharedSchema(schema)).text;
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

  /** Whether another reader could lose rows of this file by its entry. */
  misleadsReaders({ fields }: Schema): boolean {
    return this.formForOthers !== 'none' && misleadsReaders(fields, this.rows, ({ path }) => this.recorded(path));
  }

  /** This file's entry, with statistics made anew from its footer. */
  withStatsOf(footer: Zone, schema: Schema): Add {
    return { ...this.toAction(), ...statsAndTags(footer, schema, this.layout, this.tag()) };
  }

  toAction(): Add {
    return {
      path: logPathOf(this.key),
      partitionValues: {},
      size: this.bytes,
      modificationTime: this.writtenAt,
      dataChange: false,
      ...entryTexts(this, ({ path }) => this.recorded(path), this.tag(), this.formForOthers),
    };
  }

  private tag(): FileTag {
    const { partition, rowGroups, footer } = this;
    const { min, max } = this.stats([SEQ.name]);
    return {
      key: partition,
      seq: [Number(min), Number(max)],
      rowGroups,
      footer: [footer.size, footer.checksum],
      shared: this.shared?.toTag(),
    };
  }
}
