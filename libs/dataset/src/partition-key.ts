import { crc32 } from 'node:zlib';
import {
  columnAt,
  entryCount,
  formatTimestamp,
  gatherWords,
  scalarText,
  valueAt,
  wordsOf,
  type Batch,
  type Column,
  type NumberColumn,
  type Scalar,
  type ScalarType,
} from '#columns';
import type { KeyPart, Period } from './key-part.js';

/** The text of each part, or null. A dataset with no partitioning has the one key `[]`. */
export type PartitionKey = readonly (string | null)[];

/** Row `n` has the key `keys[ids[n]]`. */
export interface Keyed<Key> {
  keys: Key[];
  ids: Int32Array;
}

type PartValue = string | null;

export function keyRows(batch: Batch, parts: readonly KeyPart[]): Keyed<PartitionKey> {
  const unpartitioned = { keys: batch.length ? [[]] : [], ids: new Int32Array(batch.length) };
  return parts.reduce<Keyed<PartitionKey>>((prefix, part) => {
    const next = partValues(batch, part);
    return pair(prefix, next, (key, value) => [...key, value]);
  }, unpartitioned);
}

/** Part of the stored format: the CRC-32 of the value's text. */
export function bucketOf(type: ScalarType, value: Scalar, buckets: number): number {
  return crc32(scalarText(type, value)) % buckets;
}

function partValues(batch: Batch, part: KeyPart): Keyed<PartValue> {
  if (part.transform === 'grid') {
    const [latitudes, longitudes] = [part.latitude, part.longitude].map(({ path }) => {
      const { values, valid } = columnAt(batch, path) as NumberColumn;
      const cell = (row: number): number | null =>
        valid && !valid[row] ? null : Math.floor(values[row] / part.degrees);
      return distinct(batch.length, cell, (index) =>
        index === null ? null : String(Number((index * part.degrees).toPrecision(12))),
      );
    });
    return merged(
      pair(latitudes, longitudes, (south, west) => (south === null || west === null ? null : `${south}_${west}`)),
    );
  }
  const column = columnAt(batch, part.column.path);
  const { type } = part.column;
  if (part.transform !== 'identity' && part.transform !== 'bucket') return periods(column, part.transform);
  return merged(
    distinct(column.length, identityOf(column), (identity, row) => {
      if (identity === null) return null;
      const value = valueAt(column, row) as Scalar;
      return part.transform === 'bucket' ? String(bucketOf(type, value, part.buckets)) : scalarText(type, value);
    }),
  );
}

/** Something cheap that two rows share only if their values are equal. */
function identityOf(column: Column): (row: number) => unknown {
  const { valid } = column;
  if (column.layout === 'text' && entryCount(column.dictionary) > 0)
    return (row) => (valid && !valid[row] ? null : column.codes[row]);
  return (row) => valueAt(column, row);
}

const PERIOD_TEXT_LENGTH = { year: 4, month: 7, day: 10, hour: 13 };
const SECONDS_PER_HOUR = 3600;

function periods(column: Column, period: Period): Keyed<PartValue> {
  const { valid } = column;
  const hourOf =
    column.layout === 'longs'
      ? timestampHours(column.values)
      : (row: number) => 24 * (column as NumberColumn).values[row];
  const step = period === 'hour' ? 1 : 24;
  return merged(
    distinct(
      column.length,
      (row) => (valid && !valid[row] ? null : Math.floor(hourOf(row) / step)),
      (index) =>
        index === null
          ? null
          : formatTimestamp(BigInt(index * step * SECONDS_PER_HOUR) * 1_000_000n).slice(0, PERIOD_TEXT_LENGTH[period]),
    ),
  );
}

function timestampHours(values: BigInt64Array): (row: number) => number {
  const words = wordsOf(values);
  // An hour's microseconds divide by 1,024. Dropping ten bits first leaves a number that a double holds exactly.
  return (row) => Math.floor((words[2 * row + 1] * 2 ** 22 + (words[2 * row] >>> 10)) / (3_600_000_000 / 1024));
}

/** Numbers the distinct identities of the rows, and makes a key once for each. */
function distinct<Identity, Key>(
  length: number,
  identify: (row: number) => Identity,
  keyOf: (identity: Identity, row: number) => Key,
): Keyed<Key> {
  const ids = new Int32Array(length);
  const keys: Key[] = [];
  const known = new Map<Identity, number>();
  let previous: Identity | undefined;
  let id: number | undefined;
  for (let row = 0; row < length; row++) {
    const identity = identify(row);
    if (identity !== previous) id = known.get((previous = identity));
    if (id === undefined) known.set(identity, (id = keys.push(keyOf(identity, row)) - 1));
    ids[row] = id;
  }
  return { keys, ids };
}

function pair<A, B, Key>(a: Keyed<A>, b: Keyed<B>, join: (a: A, b: B) => Key): Keyed<Key> {
  const width = b.keys.length;
  if (a.keys.length === 1) return { keys: b.keys.map((key) => join(a.keys[0], key)), ids: b.ids };
  if (width === 1) return { keys: a.keys.map((key) => join(key, b.keys[0])), ids: a.ids };
  return distinct(
    a.ids.length,
    (row) => a.ids[row] * width + b.ids[row],
    (_, row) => join(a.keys[a.ids[row]], b.keys[b.ids[row]]),
  );
}

/** Gives equal values one id, such as the days of one month. */
function merged({ keys, ids }: Keyed<PartValue>): Keyed<PartValue> {
  const unique = distinct(
    keys.length,
    (id) => keys[id],
    (value) => value,
  );
  if (unique.keys.length < keys.length) gatherWords(unique.ids, ids, ids, 1);
  return { keys: unique.keys, ids };
}
