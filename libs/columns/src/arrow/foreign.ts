import { createRequire } from 'node:module';
import * as arrow from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import type * as Lz4 from 'lz4-napi';
import { messageOf, quote } from '#runtime';
import { nullColumn } from '../absent.js';
import { namedColumns, type Batch } from '../batch.js';
import type { Column } from '../column.js';
import { concat } from '../concat.js';
import { rowRange, slice, take } from '../take.js';
import { entryType, isScalar, type ColumnType, type ScalarType } from '../types.js';
import { validInBoth } from './validity.js';
import { bitsOf, ensure, foreignScalars, offsetsOf } from './foreign-scalars.js';
import { meaningIn, withMeaning, type SchemaMeaning } from './metadata.js';

const { DataType } = arrow;
/** Some columns take no bytes at all, so the size of a message does not bound its rows. */
const MOST_VALUES = 2 ** 27;

/** Reads a stream in any writer's types. The batches have their own memory, and still need `checkBatch`. */
export function fromForeignIpc(bytes: Uint8Array): Batch[] {
  registerCodecs();
  let meaning: SchemaMeaning | undefined;
  return arrow.RecordBatchReader.from(bytes)
    .readAll()
    .map(({ schema, data, numRows: length }) => {
      const columns = schema.fields.map(({ name }, at) => {
        try {
          return fromData(data.children[at], length, null);
        } catch (cause) {
          throw new Error(`column ${quote(name)} ${messageOf(cause)}`, { cause });
        }
      });
      return withMeaning(namedColumns(schema.fields, columns, length), (meaning ??= meaningIn(schema)));
    });
}

function registerCodecs(): void {
  const { compressionRegistry: codecs, CompressionType } = arrow;
  if (codecs.get(CompressionType.ZSTD)) return;
  const { decompressFrameSync: unlz4 } = createRequire(import.meta.url)('lz4-napi') as typeof Lz4;
  // The copies start at a multiple of eight, as typed arrays must.
  codecs.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(unzstd(bytes)) });
  codecs.set(CompressionType.LZ4_FRAME, { decode: (bytes) => new Uint8Array(unlz4(Buffer.from(bytes))) });
}

/** A stream with no rows gives a batch in which some children are left out. */
const childrenOf = (data: arrow.Data): arrow.Data[] =>
  (data.type.children ?? []).map(({ type }, at) => data.children[at] ?? arrow.makeData({ type: type as arrow.Null }));

function fromData(data: arrow.Data, length: number, parentValid: Uint8Array | null): Column {
  ensure(length >= 0 && length <= Math.min(data.length, MOST_VALUES));
  const { type } = data;
  const hasNulls = !DataType.isNull(type) && !DataType.isUnion(type) && data.nullCount > 0;
  const valid = validInBoth(hasNulls ? bitsOf(data.nullBitmap, length) : null, parentValid);
  if (DataType.isDictionary(type)) return fromDictionary(data as arrow.Data<arrow.Dictionary>, length, valid);
  if (DataType.isStruct(type)) {
    const children = childrenOf(data).map((child) => fromData(child, length, valid));
    const fields = type.children.map(({ name }, at) => ({ name, type: children[at].type }));
    return { layout: 'struct', type: { kind: 'struct', fields }, length, valid, children };
  }
  return childrenOf(data).length === 1 && !DataType.isUnion(type)
    ? list(data, length, valid)
    : foreignScalars(data, { length, valid });
}

function list(data: arrow.Data, length: number, valid: Uint8Array | null): Column {
  const [child] = childrenOf(data);
  const items = fromData(child, child.length, null);
  const size = DataType.isFixedSizeList(data.type) ? data.type.listSize : undefined;
  ensure(size === undefined || (size >= 0 && size * length <= items.length));
  const offsets =
    size === undefined ? offsetsOf(data, length, items.length) : rowRange(0, length + 1).map((row) => row * size);
  const type: ColumnType =
    DataType.isMap(data.type) && items.layout === 'struct' && isScalar(items.children[0].type)
      ? { kind: 'map', key: items.children[0].type satisfies ScalarType, value: items.children[1].type }
      : { kind: 'list', element: items.type };
  if (type.kind === 'map') items.type = entryType(type);
  const column: Column = { layout: 'list', type, length, valid, offsets, items };
  if (!valid?.some((flag, row) => !flag && offsets[row] < offsets[row + 1])) return slice(column, 0, length);
  // Arrow lets a null list have items, and we do not.
  const notNull = rowRange(0, length).filter((row) => valid[row]);
  const kept = take(column, notNull) as typeof column;
  const ends = new Int32Array(length + 1);
  for (let row = 0, present = 0; row < length; row++) ends[row + 1] = kept.offsets[(present += valid[row])];
  return { ...column, offsets: ends, items: kept.items };
}

function fromDictionary(data: arrow.Data<arrow.Dictionary>, length: number, valid: Uint8Array | null): Column {
  ensure(data.values.length >= length && data.dictionary !== undefined);
  const parts = (data.dictionary.data as arrow.Data[]).map((part) => fromData(part, part.length, null));
  // A null row's index means nothing, so such rows are sent to one more entry, which is null.
  const entries = concat([...parts, nullColumn(parts[0].type, 1)]);
  const last = entries.length - 1;
  const rows = new Int32Array(length).fill(last);
  for (let row = 0; row < length; row++) {
    if (valid && !valid[row]) continue;
    const index = Number(data.values[row]);
    ensure(index >= 0 && index < last);
    rows[row] = index;
  }
  return take(entries, rows);
}
