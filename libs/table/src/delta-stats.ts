import {
  DAY_RANGE,
  floorDivide,
  MICROS_PER_DAY,
  scalarFromText,
  scalarPaths,
  scalarText,
  type ColumnStats,
  type Field,
  type Path,
  type Scalar,
  type ScalarType,
  type Zone,
} from '#columns';

/** A long or a decimal that would lose digits as a double. It is never rounded: Spark answers `max` from the bounds. */
class LongNumber {
  constructor(private readonly digits: string) {}

  toString(): string {
    return this.digits;
  }
}

type Bound = string | number | boolean | LongNumber;
interface Nested {
  [name: string]: Nested | Bound | undefined;
}

/** The statistics of a file, in the shape that Delta gives them. */
export interface DeltaStats {
  numRecords: number;
  minValues?: Nested;
  maxValues?: Nested;
  nullCount: Nested;
}

/** `widened` lists the columns whose bounds had to be rounded outwards. */
export function deltaStatsOf(zone: Zone, fields: readonly Field[]): { stats: DeltaStats; widened: Path[] } {
  const stats: Required<DeltaStats> = { numRecords: zone.rows, minValues: {}, maxValues: {}, nullCount: {} };
  const widened: Path[] = [];
  for (const { path, type } of scalarPaths(fields)) {
    const { min, max, nulls, exact } = zone.stats(path);
    setAt(stats.nullCount, path, nulls!);
    // Delta has no bounds for binary.
    if (min === undefined || max === undefined || type.kind === 'binary') continue;
    const [low, high] = outwards(type, min, max);
    setAt(stats.minValues, path, boundToJson(type, low));
    setAt(stats.maxValues, path, boundToJson(type, high));
    if (!exact || low !== min || high !== max) widened.push(path);
  }
  return { stats, widened };
}

export function columnStatsOf(stats: DeltaStats, path: Path, type: ScalarType): ColumnStats {
  // Every column that a file has gets a null count, so one without was added to the table later.
  const nulls = (getAt(stats.nullCount, path) ?? stats.numRecords) as number;
  const [min, max] = [stats.minValues, stats.maxValues].map((bounds) => {
    const json = getAt(bounds, path);
    return json === undefined ? undefined : scalarFromText(type, String(json));
  });
  return { min, max, nulls };
}

/**
 * Whether another reader could lose rows by these statistics. Once a file has any bounds, deltalake takes a column
 * without them to match no filter, unless it is binary or counted as all null. And its SQL puts -0 below a bound of 0.
 */
export function misleadsReaders(stats: DeltaStats, fields: readonly Field[]): boolean {
  if (!stats.minValues) return false;
  return scalarPaths(fields).some(({ path, type: { kind } }) => {
    if (kind === 'binary' || getAt(stats.nullCount, path) === stats.numRecords) return false;
    const min = getAt(stats.minValues, path);
    return min === undefined || ((kind === 'float' || kind === 'double') && Object.is(min, 0));
  });
}

/** The `stats` of an entry. They have bounds for all columns or, as in a file that holds NaN, for none. */
export function textForOthers(stats: DeltaStats, fields: readonly Field[]): string {
  const { numRecords, nullCount } = stats;
  return jsonOf(misleadsReaders(stats, fields) ? { numRecords, nullCount } : stats, (digits) => digits);
}

/** The statistics as JSON.parse can read them without loss: long numbers are in quotes. */
export const textForUs = (stats: DeltaStats): string => jsonOf(stats, (digits) => `"${digits}"`);

/** JSON.stringify would drop the sign of -0, and cannot write a long number. */
function jsonOf(value: DeltaStats | Nested | Bound, spell: (digits: string) => string): string {
  if (value instanceof LongNumber) return spell(String(value));
  if (typeof value !== 'object') return Object.is(value, -0) ? '-0.0' : JSON.stringify(value);
  const members = Object.entries(value as Record<string, Nested | Bound>);
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${jsonOf(member, spell)}`).join()}}`;
}

function outwards({ kind }: ScalarType, min: Scalar, max: Scalar): Scalar[] {
  if (kind === 'float' || kind === 'double') return [min === 0 ? -0 : min, max === 0 ? 0 : max];
  if (kind !== 'timestamp') return [min, max];
  // Delta keeps times to the millisecond, but the last one cannot be rounded up into the year 10000.
  const [low, high] = [floorDivide(min as bigint, 1000n) * 1000n, -floorDivide(-(max as bigint), 1000n) * 1000n];
  return [low, high / MICROS_PER_DAY > DAY_RANGE.last ? max : high];
}

function boundToJson(type: ScalarType, value: Scalar): Bound {
  if (type.kind === 'long' || type.kind === 'decimal') {
    const digits = scalarText(type, value);
    const number = Number(digits);
    const survives = !String(number).includes('e') && scalarFromText(type, String(number)) === value;
    return survives ? number : new LongNumber(digits);
  }
  // JSON has no infinities, so they are text, as dates and times are.
  const isLiteral = type.kind === 'boolean' || (type.kind !== 'date' && Number.isFinite(value));
  return isLiteral ? (value as boolean | number) : scalarText(type, value);
}

function setAt(root: Nested, [name, ...rest]: Path, value: Bound): void {
  if (rest.length > 0 && !Object.hasOwn(root, name)) root[name] = {};
  if (rest.length > 0) setAt(root[name] as Nested, rest, value);
  else root[name] = value;
}

function getAt(root: Nested | undefined, [name, ...rest]: Path): Bound | undefined {
  const member = root && Object.hasOwn(root, name) ? root[name] : undefined;
  return rest.length > 0 ? getAt(member as Nested | undefined, rest) : (member as Bound | undefined);
}
