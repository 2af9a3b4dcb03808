import * as arrow from 'apache-arrow';
import { unpackFlags } from '#kernels';
import { namedColumns, type Batch } from '../batch.js';
import type { Column, NumberArray } from '../column.js';
import { DictionaryBuilder, emptyDictionary } from '../dictionary.js';
import { slice } from '../take.js';
import type { ColumnType, ScalarType } from '../types.js';
import { validInBoth } from './validity.js';

/** Reads a stream in the types that `toIpc` writes. The batches are views of `bytes` wherever they can be. */
export function fromIpc(bytes: Uint8Array): Batch[] {
  return arrow.RecordBatchReader.from(bytes)
    .readAll()
    .map(({ schema, data, numRows }) => {
      const columns = data.children.map((child) => fromData(child, null));
      return namedColumns(schema.fields, columns, numRows);
    });
}

function fromData(data: arrow.Data, parentValid: Uint8Array | null): Column {
  const { length } = data;
  const valid = validInBoth(data.nullCount > 0 ? unpackFlags(data.nullBitmap, length) : null, parentValid);
  const base = (type: ColumnType) => ({ type, length, valid });
  const numbers = (kind: 'int' | 'date' | 'float' | 'double'): Column => {
    return { layout: 'numbers', ...base({ kind }), values: (data.values as NumberArray).subarray(0, length) };
  };
  const longs = (count: number): BigInt64Array => {
    const { buffer, byteOffset } = data.values as ArrayBufferView;
    return count ? new BigInt64Array(buffer, byteOffset, count) : new BigInt64Array(0);
  };

  const type = data.type;
  const { DataType } = arrow;
  if (DataType.isBool(type)) {
    return { layout: 'numbers', ...base({ kind: 'boolean' }), values: unpackFlags(data.values as Uint8Array, length) };
  }
  if (DataType.isInt(type) && type.isSigned && type.bitWidth === 32) return numbers('int');
  if (DataType.isInt(type) && type.isSigned && type.bitWidth === 64) {
    return { layout: 'longs', ...base({ kind: 'long' }), values: longs(length) };
  }
  if (DataType.isFloat(type) && type.precision !== arrow.Precision.HALF) {
    return numbers(type.precision === arrow.Precision.DOUBLE ? 'double' : 'float');
  }
  if (DataType.isDate(type) && type.unit === arrow.DateUnit.DAY) return numbers('date');
  if (DataType.isTimestamp(type) && type.unit === arrow.TimeUnit.MICROSECOND) {
    return { layout: 'longs', ...base({ kind: 'timestamp' }), values: longs(length) };
  }
  if (DataType.isDecimal(type) && type.bitWidth === 128) {
    const { precision, scale } = type;
    return { layout: 'decimals', ...base({ kind: 'decimal', precision, scale }), values: longs(2 * length) };
  }
  if (DataType.isUtf8(type) || DataType.isBinary(type)) {
    const dictionary = new DictionaryBuilder();
    const codes = new Int32Array(length);
    const [bytes, offsets] = [data.values as Uint8Array, data.valueOffsets as Int32Array];
    for (let row = 0; row < length; row++) {
      if (!valid || valid[row]) codes[row] = dictionary.intern(bytes, offsets[row], offsets[row + 1]);
    }
    return { layout: 'text', ...base(textType(type)), codes, dictionary: dictionary.finish() };
  }
  if (DataType.isDictionary(type) && type.indices.bitWidth === 32 && data.dictionary!.data.length <= 1) {
    const entries = data.dictionary!.data.at(0);
    const offsets = entries?.length ? (entries.valueOffsets as Int32Array).subarray(0, entries.length + 1) : undefined;
    const dictionary = offsets ? { offsets, bytes: entries!.values as Uint8Array } : emptyDictionary();
    const codes = (data.values as Int32Array).subarray(0, length);
    return { layout: 'text', ...base(textType(type.dictionary as arrow.DataType)), codes, dictionary };
  }
  if (DataType.isStruct(type)) {
    const children = data.children.map((child) => fromData(child, valid));
    const fields = type.children.map(({ name }, at) => ({ name, type: children[at].type }));
    return { layout: 'struct', ...base({ kind: 'struct', fields }), children };
  }
  if (DataType.isList(type) || DataType.isMap(type)) {
    const items = fromData(data.children[0], null);
    const offsets = length ? (data.valueOffsets as Int32Array).subarray(0, length + 1) : new Int32Array(1);
    const listType: ColumnType =
      DataType.isMap(type) && items.layout === 'struct'
        ? { kind: 'map', key: items.children[0].type as ScalarType, value: items.children[1].type }
        : { kind: 'list', element: items.type };
    return slice({ layout: 'list', ...base(listType), offsets, items }, 0, length);
  }
  throw new Error(`Arrow type ${arrow.Type[type.typeId]} is not one that Tidemark writes`);
}

function textType(type: arrow.DataType): ScalarType {
  if (arrow.DataType.isUtf8(type)) return { kind: 'string' };
  if (arrow.DataType.isBinary(type)) return { kind: 'binary' };
  throw new Error('Only text can be dictionary-coded');
}
