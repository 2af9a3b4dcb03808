import { entryCount, MICROS_PER_DAY, take, type Batch, type Column, type ColumnType, type TextColumn } from '#columns';
import { rebaseDay, timestampRebaser } from './legacy-calendar.js';

const JULIAN_1970 = 2_440_588;
/** Far outside the years that a timestamp may have, and well inside what a long can count. */
const FARTHEST_DAY = 50_000_000;

/** How a leaf's decoded values become dates or timestamps. */
export interface LeafTimes {
  /** It was decoded as twelve bytes. */
  int96: boolean;
  /** Set if the values are in Spark's legacy calendar. */
  legacyZone?: string;
}

/** `leaves` has an entry for each leaf, in order. */
export function withTimes(batch: Batch, leaves: readonly LeafTimes[]): Batch {
  let leaf = 0;
  const convert = (column: Column): Column => {
    if (column.layout === 'struct' && column.type.kind === 'struct') {
      const children = column.children.map(convert);
      const fields = column.type.fields.map(({ name }, at) => ({ name, type: children[at].type }));
      return { ...column, type: { kind: 'struct', fields }, children };
    }
    if (column.layout !== 'list') return timesOf(column, leaves[leaf++]);
    const items = convert(column.items);
    const [key, value] = items.layout === 'struct' ? items.children.map((child) => child.type) : [];
    const type = column.type.kind === 'map' ? { kind: 'map', key, value } : { kind: 'list', element: items.type };
    return { ...column, type: type as ColumnType, items };
  };
  const columns = batch.columns.map(convert);
  return { ...batch, fields: batch.fields.map(({ name }, at) => ({ name, type: columns[at].type })), columns };
}

function timesOf(decoded: Column, { int96, legacyZone }: LeafTimes = { int96: false }): Column {
  const column = int96 ? fromInt96(decoded as TextColumn) : decoded;
  if (legacyZone === undefined) return column;
  if (column.layout === 'numbers') return { ...column, values: column.values.map(rebaseDay) };
  return column.layout === 'longs' ? { ...column, values: column.values.map(timestampRebaser(legacyZone)) } : column;
}

/** Each entry is the nanoseconds of the day, then the Julian day. */
function fromInt96({ dictionary, codes, valid }: TextColumn): Column {
  const view = new DataView(dictionary.bytes.buffer, dictionary.bytes.byteOffset);
  const values = new BigInt64Array(entryCount(dictionary));
  for (let code = 0; code < values.length; code++) {
    const day = Math.max(-FARTHEST_DAY, Math.min(view.getInt32(12 * code + 8, true) - JULIAN_1970, FARTHEST_DAY));
    values[code] = BigInt(day) * MICROS_PER_DAY + view.getBigInt64(12 * code, true) / 1000n;
  }
  const entries = { layout: 'longs', type: { kind: 'timestamp' }, length: values.length, valid: null, values } as const;
  return { ...take(entries, codes), valid };
}
