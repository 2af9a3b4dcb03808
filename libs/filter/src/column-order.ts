import {
  compareNumbers,
  compareScalars,
  formatDecimal,
  MICROS_PER_DAY,
  rowOrder,
  typeName,
  valueAt,
  type Column,
  type RowOrder,
} from '#columns';

/** Compares two columns of numbers, or of times, whose types may differ. It is only for rows that have both values. */
export function orderAcross(a: Column, b: Column): RowOrder {
  const kinds = [a.type.kind, b.type.kind];
  if (typeName(a.type) === typeName(b.type)) return rowOrder([a], [b]);
  if (kinds.includes('double') || kinds.includes('float')) {
    // As in DuckDB, the other side is rounded to the floating type.
    const round = kinds.includes('double') ? Number : Math.fround;
    return (rowA, rowB) => compareNumbers(round(numberAt(a, rowA)), round(numberAt(b, rowB)));
  }
  const [unitA, unitB] = [unitsPerWhole(a), unitsPerWhole(b)];
  return (rowA, rowB) => compareScalars(unitsAt(a, rowA) * unitB, unitsAt(b, rowB) * unitA);
}

const unitsAt = (column: Column, row: number): bigint => BigInt(valueAt(column, row) as number | bigint);

const unitsPerWhole = ({ type }: Column): bigint =>
  type.kind === 'decimal' ? 10n ** BigInt(type.scale) : type.kind === 'timestamp' ? MICROS_PER_DAY : 1n;

function numberAt(column: Column, row: number): number {
  if (column.layout === 'numbers') return column.values[row];
  const units = unitsAt(column, row);
  return Number(column.type.kind === 'decimal' ? formatDecimal(units, column.type.scale) : units);
}
