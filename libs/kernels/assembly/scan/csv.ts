import { byteAt, CR, LF, SPACE } from '../bytes';
import { Block, Kind, leave, parseValue, ScanColumn, setNull } from './block';

/**
 * Scans lines that have a cell for each column, and gives their number. It stops at blanks around a cell, at a control
 * character or a doubled quote inside one, and at a line of empty cells. Zeros follow the text, and `quote` may be -1.
 */
export function scanCsv(block: Block, at: usize, delimiter: u32, quote: i32, decimalMark: u32): usize {
  let row: usize = 0;
  while (row < block.mostRows) {
    at = scanLine(block, row, at, delimiter, quote, decimalMark);
    if (at == 0) break;
    store<u32>(block.rowEnds + (row++ << 2), at);
  }
  return row;
}

function scanLine(block: Block, row: usize, at: usize, delimiter: u32, quote: i32, decimalMark: u32): usize {
  let isEmpty = true;
  for (let next = block.columns, last = block.columnsEnd; next < last; next += offsetof<ScanColumn>()) {
    if (next > block.columns && byteAt(at++) != delimiter) return 0;
    const column = changetype<ScanColumn>(next);
    const isQuoted = byteAt(at) == <u32>quote;
    let start = at;
    let end: usize;
    if (isQuoted) {
      end = endOfCell(++start, quote);
      if (byteAt(end) != <u32>quote) return 0;
      at = end + 1;
    } else {
      at = end = endOfCell(start, delimiter);
      if (end == start) {
        setNull(column, row);
        continue;
      }
    }
    isEmpty = false;
    if (column.kind <= Kind.ZonedTime && parseValue(column, row, start, decimalMark) == end)
      store<u8>(column.valid + row, 1);
    else if (!isQuoted && (byteAt(start) == SPACE || byteAt(end - 1) == SPACE)) return 0;
    else leave(block, column, row, start, end);
  }
  if (byteAt(at) == CR) at++;
  return byteAt(at) == LF && !isEmpty ? at + 1 : 0;
}

/** The first byte that is `stop` or a control character. */
function endOfCell(at: usize, stop: u32): usize {
  while (true) {
    const bytes = v128.load(at);
    const stops = i8x16.bitmask(
      v128.or(i8x16.eq(bytes, i8x16.splat(<i8>stop)), i8x16.le_u(bytes, i8x16.splat(<i8>SPACE - 1))),
    );
    if (stops != 0) return at + ctz(stops);
    at += 16;
  }
}
