// What the scanners of JSON and CSV share. They parse only the plainest spelling of each value. Any other cell they
// leave to the caller, and at a row of any other shape they stop, so they never have to say what is wrong with one.
import { sameBytes } from '../bytes';
import { parseDouble, parseWhole } from './numbers';
import { parseTime } from './times';

// The kinds and the two layouts follow src/scan.ts.
export const enum Kind {
  Double,
  Int,
  Long,
  Time,
  ZonedTime,
  Repeating,
  Other,
}

@unmanaged
export class ScanColumn {
  kind: i32;
  values: usize;
  valid: usize;
  /** In JSON, the text before the value. */
  lead: usize;
  leadLength: usize;
  /** For a repeating column, the cell that the row above was spelled like, or 0. */
  above: usize;
}

/** A cell that is left to the caller. */
@unmanaged
export class LeftCell {
  column: usize;
  row: usize;
  start: usize;
  end: usize;
}

@unmanaged
export class Block {
  columns: usize;
  columnsEnd: usize;
  mostRows: usize;
  /** Where each row ends. */
  rowEnds: usize;
  left: usize;
  leftEnd: usize;
}

const SLOT_BITS: u32 = 12;
/** Left cells by a hash of their text. It is never cleared, since each use checks what it finds. */
const slots = memory.data(4 << 12);

/** Gives where the value ends, or 0 if it is not plainly one of its column's kind. */
export function parseValue(column: ScanColumn, row: usize, at: usize, decimalMark: u32): usize {
  const kind = column.kind;
  if (kind == Kind.Double) return parseDouble(at, decimalMark, column.values + (row << 3));
  if (kind == Kind.Int) return parseWhole<i32>(at, column.values + (row << 2));
  if (kind == Kind.Long) return parseWhole<i64>(at, column.values + (row << 3));
  return kind <= Kind.ZonedTime ? parseTime(at, kind == Kind.Time, column.values + (row << 3)) : 0;
}

export function setNull(column: ScanColumn, row: usize): void {
  store<u8>(column.valid + row, 0);
  if (column.kind == Kind.Int) store<i32>(column.values + (row << 2), 0);
  else if (column.kind <= Kind.ZonedTime) store<i64>(column.values + (row << 3), 0);
  else store<u32>(column.values + (row << 2), row);
}

/** Leaves a cell to the caller. In a repeating column, one that is spelled like an earlier one gets that row's number. */
export function leave(block: Block, column: ScanColumn, row: usize, start: usize, end: usize): void {
  setNull(column, row);
  if (column.kind == Kind.Repeating) {
    const slot = slots + (hashOf(start, end, changetype<usize>(column)) << 2);
    const found = block.left + load<u32>(slot);
    if (found < block.leftEnd && isSpelled(changetype<LeftCell>(found), column, start, end)) {
      column.above = found;
      store<u32>(column.values + (row << 2), changetype<LeftCell>(found).row);
      return;
    }
    store<u32>(slot, block.leftEnd - block.left);
    column.above = block.leftEnd;
  }
  const cell = changetype<LeftCell>(block.leftEnd);
  cell.column = changetype<usize>(column);
  cell.row = row;
  cell.start = start;
  cell.end = end;
  block.leftEnd += offsetof<LeftCell>();
}

function isSpelled(cell: LeftCell, column: ScanColumn, start: usize, end: usize): bool {
  const length = end - start;
  return (
    cell.column == changetype<usize>(column) && cell.end - cell.start == length && sameBytes(cell.start, start, length)
  );
}

function hashOf(start: usize, end: usize, seed: usize): usize {
  let hash = <u64>seed;
  for (let at = start; at < end; at += 8) {
    const word = end - at < 8 ? load<u64>(at) << (64 - 8 * (end - at)) : load<u64>(at);
    hash = (rotl<u64>(hash, 29) ^ word ^ (word >> 32)) * 0x9e3779b97f4a7c15;
  }
  return <usize>(hash >> (64 - SLOT_BITS));
}
