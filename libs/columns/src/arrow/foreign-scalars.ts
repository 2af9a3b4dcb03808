import * as arrow from 'apache-arrow';
import { unpackFlags } from '#kernels';
import { absentColumn } from '../absent.js';
import { widenWords, type Column } from '../column.js';
import { DictionaryBuilder } from '../dictionary.js';
import { floorDivide, formatTimestamp, MICROS_PER_DAY } from '../time.js';
import { columnOf } from '../values.js';

const { DataType, TimeUnit } = arrow;
const LATEST = 2n ** 63n - 1n;

export function ensure(holds: boolean): asserts holds {
  if (!holds) throw new Error('is malformed');
}

interface Validity {
  length: number;
  valid: Uint8Array | null;
}

/** Any Arrow scalar type, as the narrowest of ours that holds all of its values. */
export function foreignScalars(data: arrow.Data, rows: Validity): Column {
  const { type } = data;
  const { length } = rows;
  const values = <Values>(Kind: new (buffer: ArrayBuffer) => Values, width: number): Values => {
    const { buffer, byteOffset, byteLength } = data.values as Uint8Array<ArrayBuffer>;
    ensure(byteLength >= length * width);
    return new Kind(buffer.slice(byteOffset, byteOffset + length * width));
  };
  const longs = (kind: 'long' | 'timestamp', values: BigInt64Array): Column => {
    return { layout: 'longs', type: { kind }, ...rows, values };
  };
  const numbers = (kind: 'int' | 'date' | 'float' | 'double', values: Int32Array | Float32Array | Float64Array) => {
    return { layout: 'numbers', type: { kind }, ...rows, values } as const;
  };

  if (DataType.isNull(type)) return absentColumn({ kind: 'string' }, length);
  if (DataType.isBool(type)) {
    const flags = bitsOf(data.values as Uint8Array, length);
    return { layout: 'numbers', type: { kind: 'boolean' }, ...rows, values: flags };
  }
  if (DataType.isInt(type)) {
    const { bitWidth, isSigned } = type;
    if (bitWidth === 64 && isSigned) return longs('long', values(BigInt64Array, 8));
    if (bitWidth === 64) return decimals(rows, 20, 0, values(Int32Array, 8), 2, false);
    if (bitWidth === 32 && isSigned) return numbers('int', values(Int32Array, 4));
    if (bitWidth === 32) return longs('long', new BigInt64Array(widenWords(values(Int32Array, 4), 1, 2, false).buffer));
    return numbers('int', new Int32Array(values(type.ArrayType as Int16ArrayConstructor, bitWidth / 8)));
  }
  if (DataType.isFloat(type)) {
    if (type.precision === arrow.Precision.DOUBLE) return numbers('double', values(Float64Array, 8));
    if (type.precision === arrow.Precision.SINGLE) return numbers('float', values(Float32Array, 4));
    const halves = Float32Array.from(values(Uint16Array, 2), (half) => arrow.util.uint16ToFloat64(half));
    return numbers('float', halves);
  }
  if (DataType.isDecimal(type)) {
    const { precision, scale, bitWidth } = type;
    if (precision < 1 || precision > 38 || scale < 0 || scale > precision)
      throw new Error(`is decimal(${precision},${scale}); a decimal has at most 38 digits and no negative scale`);
    ensure([32, 64, 128, 256].includes(bitWidth));
    return decimals(rows, precision, scale, values(Int32Array, bitWidth / 8), bitWidth / 32, true);
  }
  if (DataType.isDate(type)) {
    if (type.unit === arrow.DateUnit.DAY) return numbers('date', values(Int32Array, 4));
    const micros = asMicros(values(BigInt64Array, 8), TimeUnit.MILLISECOND);
    const days = Int32Array.from(micros, (time) => Number(floorDivide(time, MICROS_PER_DAY)));
    return numbers('date', days);
  }
  if (DataType.isTimestamp(type)) return longs('timestamp', asMicros(values(BigInt64Array, 8), type.unit));
  if (DataType.isDuration(type)) return longs('long', values(BigInt64Array, 8));
  if (DataType.isTime(type)) {
    const counts = type.bitWidth === 32 ? BigInt64Array.from(values(Int32Array, 4), BigInt) : values(BigInt64Array, 8);
    const clock = (time: bigint, row: number): string | null => {
      if (rows.valid && !rows.valid[row]) return null;
      ensure(time >= 0n && time <= MICROS_PER_DAY);
      return time === MICROS_PER_DAY ? '24:00:00' : formatTimestamp(time).slice(11, -1);
    };
    return columnOf({ kind: 'string' }, Array.from(asMicros(counts, type.unit), clock));
  }
  return text(data, rows);
}

export function bitsOf(bits: Uint8Array, length: number): Uint8Array {
  ensure(8 * bits.length >= length);
  return unpackFlags(bits, length);
}

/** Offsets of either width, which must not go back or pass `limit`. */
export function offsetsOf({ valueOffsets }: arrow.Data, length: number, limit: number): Int32Array {
  if (length === 0) return new Int32Array(1);
  const given = (valueOffsets as Int32Array | BigInt64Array).subarray(0, length + 1);
  ensure(given.length > length && given[0] >= 0 && given[length] <= limit);
  for (let row = 0; row < length; row++) ensure(given[row] <= given[row + 1]);
  return given instanceof Int32Array ? given : Int32Array.from(given, Number);
}

/** Digits past the microsecond are dropped. A time that would overflow is clamped, so it stays out of range. */
function asMicros(times: BigInt64Array, unit: arrow.TimeUnit): BigInt64Array {
  if (unit === TimeUnit.MICROSECOND) return times;
  if (unit === TimeUnit.NANOSECOND) return times.map((time) => floorDivide(time, 1000n));
  const factor = unit === TimeUnit.SECOND ? 1_000_000n : 1000n;
  const limit = LATEST / factor;
  return times.map((time) => (time > limit || time < -limit ? LATEST : time * factor));
}

function decimals(rows: Validity, precision: number, scale: number, words: Int32Array, width: number, signed: boolean) {
  const values = new BigInt64Array(widenWords(words, width, 4, signed).buffer);
  return { layout: 'decimals', type: { kind: 'decimal', precision, scale }, ...rows, values } as const;
}

function text(data: arrow.Data, rows: Validity): Column {
  const { length, valid } = rows;
  const dictionary = new DictionaryBuilder();
  const intern = interning(data, length, dictionary);
  const codes = new Int32Array(length);
  for (let row = 0; row < length; row++) if (!valid || valid[row]) codes[row] = intern(row);
  const isString = [arrow.Type.Utf8, arrow.Type.LargeUtf8, arrow.Type.Utf8View].includes(data.typeId);
  const type = { kind: isString ? 'string' : 'binary' } as const;
  return { layout: 'text', type, ...rows, codes, dictionary: dictionary.finish() };
}

const VIEW = { bytes: 16, inline: 12 };

function interning(data: arrow.Data, length: number, dictionary: DictionaryBuilder): (row: number) => number {
  const bytes = data.values as Uint8Array;
  switch (data.typeId) {
    case arrow.Type.Utf8:
    case arrow.Type.LargeUtf8:
    case arrow.Type.Binary:
    case arrow.Type.LargeBinary: {
      const offsets = offsetsOf(data, length, bytes.length);
      return (row) => dictionary.intern(bytes, offsets[row], offsets[row + 1]);
    }
    case arrow.Type.FixedSizeBinary: {
      const { byteWidth } = data.type as arrow.FixedSizeBinary;
      ensure(byteWidth >= 0 && bytes.length >= length * byteWidth);
      return (row) => dictionary.intern(bytes, row * byteWidth, (row + 1) * byteWidth);
    }
    case arrow.Type.Utf8View:
    case arrow.Type.BinaryView: {
      ensure(bytes.length >= length * VIEW.bytes);
      const views = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      return (row) => {
        const at = row * VIEW.bytes;
        const size = views.getUint32(at, true);
        if (size <= VIEW.inline) return dictionary.intern(bytes, at + 4, at + 4 + size);
        const source = data.variadicBuffers.at(views.getUint32(at + 8, true));
        const start = views.getUint32(at + 12, true);
        ensure(source !== undefined && start + size <= source.length);
        return dictionary.intern(source, start, start + size);
      };
    }
    default:
      throw new Error(`has the type ${arrow.Type[data.typeId]}, which a dataset cannot hold`);
  }
}
