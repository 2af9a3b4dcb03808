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

type Bound = string | number;
interface Nested {
  [name: string]: Nested | Bound | undefined;
}

/** An `add` action's statistics. Every value survives JSON.parse unchanged: a bound that would not is left out. */
export interface DeltaStats {
  numRecords: number;
  minValues: Nested;
  maxValues: Nested;
  nullCount: Nested;
}

/** `widened` lists the columns whose bounds had to be rounded outwards. */
export function deltaStatsOf(zone: Zone, fields: readonly Field[]): { stats: DeltaStats; widened: Path[] } {
  const stats: DeltaStats = { numRecords: zone.rows, minValues: {}, maxValues: {}, nullCount: {} };
  const widened: Path[] = [];
  for (const { path, type } of scalarPaths(fields)) {
    const { min, max, nulls, exact } = zone.stats(path);
    setAt(stats.nullCount, path, nulls!);
    if (min === undefined || max === undefined) continue;
    const [low, high] = type.kind === 'timestamp' ? wholeMilliseconds(min as bigint, max as bigint) : [min, max];
    const [lowJson, highJson] = [boundToJson(type, low), boundToJson(type, high)];
    if (lowJson === undefined || highJson === undefined) continue;
    setAt(stats.minValues, path, lowJson);
    setAt(stats.maxValues, path, highJson);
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

/** Delta keeps times to the millisecond. */
const wholeMilliseconds = (min: bigint, max: bigint): bigint[] => [
  floorDivide(min, 1000n) * 1000n,
  -floorDivide(-max, 1000n) * 1000n,
];

function boundToJson(type: ScalarType, value: Scalar): Bound | undefined {
  switch (type.kind) {
    case 'boolean':
    case 'binary':
      return undefined;
    case 'timestamp':
      return (value as bigint) / MICROS_PER_DAY > DAY_RANGE.last ? undefined : scalarText(type, value);
    case 'string':
    case 'date':
      return scalarText(type, value);
    case 'long':
      return Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
    case 'decimal': {
      const number = Number(scalarText(type, value));
      return !String(number).includes('e') && scalarFromText(type, String(number)) === value ? number : undefined;
    }
    default:
      return Number.isFinite(value) ? (value as number) : undefined;
  }
}

function setAt(root: Nested, [name, ...rest]: Path, value: Bound): void {
  if (rest.length > 0 && !Object.hasOwn(root, name)) root[name] = {};
  if (rest.length > 0) setAt(root[name] as Nested, rest, value);
  else root[name] = value;
}

function getAt(root: Nested, [name, ...rest]: Path): Bound | undefined {
  const member = Object.hasOwn(root, name) ? root[name] : undefined;
  return typeof member === 'object' ? getAt(member, rest) : member;
}
