import * as arrow from 'apache-arrow';
import { packFlags } from '#kernels';
import type { Batch } from '../batch.js';
import { countNulls } from '../absent.js';
import { type Column, type TextColumn } from '../column.js';
import { concat } from '../concat.js';
import { entryCount } from '../dictionary.js';
import type { About } from '../meaning.js';
import type { Field } from '../types.js';
import { columnOf } from '../values.js';
import { expandText } from './expand-text.js';
import { metadataOf } from './metadata.js';

export interface ArrowOptions {
  /** Text stays dictionary-coded, which is smaller and quicker. Plain text is what every outside reader expects. */
  dictionaries?: boolean;
}

/** A stream's schema with the meaning of its columns, which `toIpc` leaves out. */
export function describedIpc(fields: readonly Field[], about?: About): Uint8Array {
  const described = fields.map((field) => {
    const { type } = toData(columnOf(field.type, []), {});
    return new arrow.Field(field.name, type, true, metadataOf(field));
  });
  const writer = new arrow.RecordBatchStreamWriter();
  return writer
    .reset(undefined, new arrow.Schema(described, metadataOf(about)))
    .finish()
    .toUint8Array(true);
}

/** One whole Arrow IPC stream: the schema, the batch and the end mark. */
export function toIpc(batch: Batch, options: ArrowOptions = {}): Uint8Array {
  const children = batch.columns.map((column) => toData(column, options));
  const fields = batch.fields.map(({ name }, at) => new arrow.Field(name, children[at].type, true));
  const rows = arrow.makeData({ type: new arrow.Struct(fields), length: batch.length, nullCount: 0, children });
  const writer = new arrow.RecordBatchStreamWriter();
  writer.write(new arrow.RecordBatch(new arrow.Schema(fields), rows));
  return writer.finish().toUint8Array(true);
}

const PLAIN_TYPES = {
  boolean: new arrow.Bool(),
  int: new arrow.Int32(),
  date: new arrow.DateDay(),
  float: new arrow.Float32(),
  double: new arrow.Float64(),
  long: new arrow.Int64(),
  timestamp: new arrow.TimestampMicrosecond('UTC'),
  string: new arrow.Utf8(),
  binary: new arrow.Binary(),
};

type Buffers = [offsets: Int32Array | undefined, values?: ArrayBufferView];

function toData(column: Column, options: ArrowOptions): arrow.Data {
  const { type } = column;
  const plainType = PLAIN_TYPES[type.kind as keyof typeof PLAIN_TYPES];
  const data = (
    dataType: arrow.DataType,
    [offsets, values]: Buffers,
    children?: arrow.Data[],
    dictionary?: arrow.Vector,
  ) => {
    const nulls = countNulls(column);
    const buffers = [offsets, values, nulls ? packFlags(column.valid!) : new Uint8Array(0)];
    return new arrow.Data(dataType, 0, column.length, nulls, buffers as never, children, dictionary);
  };
  switch (column.layout) {
    case 'numbers':
      return data(plainType, [
        undefined,
        type.kind === 'boolean' ? packFlags(column.values as Uint8Array) : column.values,
      ]);
    case 'longs':
      return data(plainType, [undefined, column.values]);
    case 'decimals': {
      const { precision, scale } = type as { precision: number; scale: number };
      const words = new Uint32Array(column.values.buffer, column.values.byteOffset, 4 * column.length);
      return data(new arrow.Decimal(scale, precision, 128), [undefined, words]);
    }
    case 'text': {
      if (!options.dictionaries) return data(plainType, expandText(column));
      const { codes, dictionary } = concat([column]) as TextColumn;
      // Even a null row's code must point at an entry.
      const offsets = entryCount(dictionary) ? dictionary.offsets : new Int32Array(2);
      const entries = new arrow.Data(plainType, 0, offsets.length - 1, 0, [offsets, dictionary.bytes] as never);
      return data(
        new arrow.Dictionary(plainType, new arrow.Int32()),
        [undefined, codes],
        [],
        new arrow.Vector([entries]),
      );
    }
    case 'struct': {
      const children = column.children.map((child) => toData(child, options));
      const names = (type as { fields: { name: string }[] }).fields;
      const fields = children.map((child, at) => new arrow.Field(names[at].name, child.type, true));
      return data(new arrow.Struct(fields), [undefined], children);
    }
    case 'list': {
      const items = toData(column.items, options);
      if (type.kind === 'list')
        return data(new arrow.List(new arrow.Field('element', items.type, true)), [column.offsets], [items]);
      const [key, value] = items.children;
      const entry = new arrow.Struct<{ key: arrow.DataType; value: arrow.DataType }>([
        new arrow.Field('key', key.type, false),
        new arrow.Field('value', value.type, true),
      ]);
      return data(new arrow.Map_(new arrow.Field('key_value', entry, false)), [column.offsets], [items.clone(entry)]);
    }
  }
}
