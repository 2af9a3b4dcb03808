import {
  byteAt,
  CLOSE_LIST,
  CLOSE_OBJECT,
  OPEN_LIST,
  OPEN_OBJECT,
  QUOTE,
  wordAt,
  writeByte,
  writeBytes,
} from '../bytes';
import { writeDecimal, writeSigned } from './digits';
import { writeDouble } from './doubles';
import { mostJsonBytes, writeJsonString, writeWord } from './text';
import { writeDate, writeTimestamp } from './times';

// The two lists and the two layouts follow src/spell.ts.
const enum Kind {
  Nothing,
  Boolean,
  Int,
  Long,
  Double,
  PointedDouble,
  Decimal,
  Date,
  Timestamp,
  JsonString,
  Spelled,
  List,
  Map,
}
const enum Quotes {
  Never,
  AsJson,
  Always,
}

@unmanaged
class SpellColumn {
  kind: i32;
  quotes: i32;
  /** For the kinds that have entries, each row's code, or 0 if each row has the entry of its own number. */
  values: usize;
  valid: usize;
  offsets: usize;
  bytes: usize;
  scale: usize;
  before: usize;
  beforeLength: usize;
  ifNull: usize;
  ifNullLength: usize;
}

@unmanaged
class Spelling {
  columns: usize;
  columnsEnd: usize;
  /** What takes the place of each row's first byte, or 0. */
  opener: u32;
  after: usize;
  afterLength: usize;
  /** The most that a row can take besides its entries. */
  rowRoom: usize;
  rowEnds: usize;
}

/** Writes rows for as long as they surely fit before `limit`, and gives the number of the first that it did not write. */
export function spellRows(spelling: Spelling, row: usize, rows: usize, to: usize, limit: usize): usize {
  limit -= spelling.rowRoom;
  for (; row < rows && to < limit; row++) {
    const start = to;
    for (let next = spelling.columns, last = spelling.columnsEnd; next < last; next += offsetof<SpellColumn>()) {
      const column = changetype<SpellColumn>(next);
      if (column.valid != 0 && byteAt(column.valid + row) == 0) {
        to = writeBytes(to, column.ifNull, column.ifNullLength);
        continue;
      }
      to = writeBytes(to, column.before, column.beforeLength);
      to = column.kind < Kind.JsonString ? writeScalar(to, column, row) : writeEntry(to, column, row, limit);
      if (to == 0) return row;
    }
    if (spelling.opener != 0) to = max(to, writeByte(start, spelling.opener));
    to = writeBytes(to, spelling.after, spelling.afterLength);
    store<u32>(spelling.rowEnds + (row << 2), to);
  }
  return row;
}

function writeScalar(to: usize, column: SpellColumn, row: usize): usize {
  const kind = column.kind;
  const values = column.values;
  const isDouble = kind == Kind.Double || kind == Kind.PointedDouble;
  const isNumber = isDouble ? isFinite(load<f64>(values + (row << 3))) : kind < Kind.Date;
  const isQuoted = column.quotes > (isNumber ? Quotes.AsJson : Quotes.Never);
  if (isQuoted) to = writeByte(to, QUOTE);

  if (isDouble) to = writeAnyDouble(to, load<f64>(values + (row << 3)), kind == Kind.PointedDouble);
  else if (kind == Kind.Int) to = writeSigned(to, load<i32>(values + (row << 2)));
  else if (kind == Kind.Timestamp) to = writeTimestamp(to, load<i64>(values + (row << 3)));
  else if (kind == Kind.Long) to = writeSigned(to, load<i64>(values + (row << 3)));
  else if (kind == Kind.Date) to = writeDate(to, load<i32>(values + (row << 2)));
  else if (kind == Kind.Boolean) to = writeWord(to, byteAt(values + row) ? 'true' : 'false');
  else if (kind == Kind.Decimal)
    to = writeDecimal(to, load<u64>(values + (row << 4)), load<u64>(values + (row << 4), 8), column.scale);
  return isQuoted ? writeByte(to, QUOTE) : to;
}

function writeAnyDouble(to: usize, value: f64, isPointed: bool): usize {
  if (!isFinite(value)) return writeWord(to, isNaN(value) ? 'NaN' : value > 0 ? 'Infinity' : '-Infinity');
  to = writeDouble(to, value);
  // From 1e21 up there is an exponent.
  return isPointed && trunc(value) == value && abs(value) < 1e21 ? writeWord(to, '.0') : to;
}

/** Gives 0 if it may not fit. */
function writeEntry(to: usize, column: SpellColumn, row: usize, limit: usize): usize {
  const kind = column.kind;
  const code = column.values != 0 ? wordAt(column.values, row) : row;
  const from = column.bytes + wordAt(column.offsets, code);
  const length = column.bytes + wordAt(column.offsets, code + 1) - from;
  const mayNotFit = <u64>to + 6 * <u64>length > limit;
  if (mayNotFit && <u64>to + (kind == Kind.JsonString ? mostJsonBytes(from, from + length) : <u64>length) > limit)
    return 0;
  if (kind == Kind.JsonString) return writeJsonString(to, from, from + length);
  const end = writeBytes(to, from, length);
  if (kind == Kind.Spelled) return end;
  // Each item follows a comma, and the first comma becomes the bracket.
  const opened = writeByte(to, kind == Kind.List ? OPEN_LIST : OPEN_OBJECT);
  return writeByte(max(end, opened), kind == Kind.List ? CLOSE_LIST : CLOSE_OBJECT);
}
