import {
  BACKSLASH,
  byteAt,
  CLOSE_OBJECT,
  COMMA,
  CR,
  LF,
  MINUS,
  OPEN_LIST,
  OPEN_OBJECT,
  POINT,
  QUOTE,
  sameBytes,
  SPACE,
  specialInJson,
  TAB,
} from '../bytes';
import { Block, Kind, leave, LeftCell, parseValue, ScanColumn, setNull } from './block';
import { parseTime } from './times';

/** The letters of `null`, as a word. */
const NULL: u32 = 0x6c6c756e;
const NO_SEPARATOR = -1;

/** Scans flat objects whose members come in the order of the columns, and gives their number. Zeros follow the text. */
export function scanJson(block: Block, at: usize, separator: i32): usize {
  let row: usize = 0;
  while (row < block.mostRows) {
    const end = scanObject(block, row, at);
    if (end == 0) break;
    store<u32>(block.rowEnds + (row++ << 2), end);
    at = afterSpace(end);
    if (separator == NO_SEPARATOR) continue;
    if (byteAt(at) != <u32>separator) break;
    at = afterSpace(at + 1);
  }
  return row;
}

function scanObject(block: Block, row: usize, open: usize): usize {
  if (byteAt(open) != OPEN_OBJECT) return 0;
  let at = open;
  for (let next = block.columns, last = block.columnsEnd; next < last; next += offsetof<ScanColumn>()) {
    const column = changetype<ScanColumn>(next);
    if (!sameBytes(at, column.lead, column.leadLength)) {
      setNull(column, row);
      continue;
    }
    at = scanValue(block, column, row, at + column.leadLength);
    if (at == 0) return 0;
  }
  if (at == open) return 0;
  at = afterSpace(at);
  return byteAt(at) == CLOSE_OBJECT ? at + 1 : 0;
}

function scanValue(block: Block, column: ScanColumn, row: usize, start: usize): usize {
  const isString = byteAt(start) == QUOTE;
  if (column.kind <= Kind.Long) {
    // The end is found apart from the value, so that the processor can go on to the next member meanwhile.
    const end = endOfDigits(start);
    if (endsBareValue(byteAt(end)) && parseValue(column, row, start, POINT) == end) {
      store<u8>(column.valid + row, 1);
      return end;
    }
  } else if (column.kind <= Kind.ZonedTime) {
    const end = isString ? parseTime(start + 1, column.kind == Kind.Time, column.values + (row << 3)) : 0;
    if (end != 0 && byteAt(end) == QUOTE) {
      store<u8>(column.valid + row, 1);
      return end + 1;
    }
  } else if (isString && column.above != 0) {
    const above = changetype<LeftCell>(column.above);
    if (sameBytes(start, above.start, above.end - above.start)) {
      store<u32>(column.values + (row << 2), above.row);
      return start + above.end - above.start;
    }
  }
  if (load<u32>(start) == NULL) {
    setNull(column, row);
    return start + 4;
  }
  const end = isString ? endOfString(start + 1) : endOfBareValue(start);
  if (end != 0) leave(block, column, row, start, end);
  return end;
}

/** Past at most 16 digits, minus signs and points, which with the slash are 13 neighbours in ASCII. */
function endOfDigits(at: usize): usize {
  const fromMinus = i8x16.sub(v128.load(at), i8x16.splat(<i8>MINUS));
  return at + ctz(~i8x16.bitmask(i8x16.le_u(fromMinus, i8x16.splat(12))));
}

function endsBareValue(byte: u32): bool {
  return byte == COMMA || byte == CLOSE_OBJECT || byte <= SPACE;
}

function endOfBareValue(start: usize): usize {
  if (byteAt(start) == OPEN_OBJECT || byteAt(start) == OPEN_LIST) return 0;
  let at = start;
  while (!endsBareValue(byteAt(at))) at++;
  return at > start ? at : 0;
}

/** Past the closing quote, or 0 if a control character comes first. */
function endOfString(at: usize): usize {
  while (true) {
    const special = specialInJson(v128.load(at));
    at += ctz(special | 0x10000);
    if (special == 0) continue;
    if (byteAt(at) != BACKSLASH) return byteAt(at) == QUOTE ? at + 1 : 0;
    at += 2;
  }
}

function afterSpace(at: usize): usize {
  for (let byte = byteAt(at); byte == LF || byte == SPACE || byte == CR || byte == TAB;) byte = byteAt(++at);
  return at;
}
