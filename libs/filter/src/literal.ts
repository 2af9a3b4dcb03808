import {
  compareScalars,
  DAY_RANGE,
  floorDivide,
  MICROS_PER_DAY,
  parseDate,
  parseTimestamp,
  typeName,
  type Scalar,
  type ScalarType,
} from '#columns';
import { badRequest, quote, type Problem } from '#runtime';
import {
  ALWAYS,
  compare,
  holds,
  NEVER,
  not,
  oneOf,
  or,
  UNKNOWN,
  type ColumnRef,
  type Filter,
  type Operator,
} from './filter.js';

/** A constant as SQL spells it, before it meets a column. Text takes the type of whatever it is compared with. */
export interface Literal {
  kind: 'number' | 'text' | 'boolean' | 'timestamp' | 'date' | 'null';
  text: string;
}

export const badFilter = (cause: string): Problem => badRequest('bad-filter', cause);

/** Where a literal lies among a type's values: at `value`, or just above or below it with no value in between. */
interface Placed {
  value: Scalar;
  side: -1 | 0 | 1;
}

/** The comparison is exact: an int is never equal to 2.5, and is always below 1e30. */
export function compareLiteral(column: ColumnRef, operator: Operator, literal: Literal): Filter {
  if (literal.kind === 'null') return UNKNOWN;
  const { value, side } = place(column, literal);
  if (side === 0) return compare(column, operator, value);
  if (operator === '=') return oneOf(column, []);
  if (operator === '<>') return not(oneOf(column, []));
  if (operator[0] === '<') return compare(column, side > 0 ? '<=' : '<', value);
  return compare(column, side > 0 ? '>' : '>=', value);
}

export function oneOfLiterals(column: ColumnRef, literals: readonly Literal[]): Filter {
  const placed = literals.filter(({ kind }) => kind !== 'null').map((literal) => place(column, literal));
  const values = placed.filter(({ side }) => side === 0).map(({ value }) => value);
  return or(oneOf(column, values), placed.length < literals.length ? UNKNOWN : undefined);
}

const FAMILIES = {
  boolean: 'boolean',
  int: 'number',
  long: 'number',
  float: 'number',
  double: 'number',
  decimal: 'number',
  number: 'number',
  date: 'time',
  timestamp: 'time',
  string: 'string',
  binary: 'binary',
} as const;

export function compareColumns(column: ColumnRef, operator: Operator, other: ColumnRef): Filter {
  if (FAMILIES[column.type.kind] === FAMILIES[other.type.kind]) return { kind: 'columns', column, operator, other };
  throw badFilter(
    `${described(column)}, and cannot be compared with ${nameOf(other)}, which is ${typeName(other.type)}`,
  );
}

const CONSTANT_TYPES = {
  number: 'double',
  text: 'string',
  boolean: 'boolean',
  date: 'timestamp',
  timestamp: 'timestamp',
} as const;

/** Programs that build filters often start from `1 = 1`. */
export function compareConstants(left: Literal, operator: Operator, right: Literal): Filter {
  if (left.kind === 'null' || right.kind === 'null') return UNKNOWN;
  const like = { path: [left.text], type: { kind: CONSTANT_TYPES[left.kind === 'text' ? right.kind : left.kind] } };
  return holds(operator, compareScalars(place(like, left).value, place(like, right).value)) ? ALWAYS : NEVER;
}

const nameOf = ({ path }: ColumnRef): string => quote(path.join('.'));
const described = (column: ColumnRef): string => `${nameOf(column)} is ${typeName(column.type)}`;

function place(column: ColumnRef, { kind, text }: Literal): Placed {
  const { type } = column;
  if (kind !== 'text' && kind !== 'null' && FAMILIES[kind] !== FAMILIES[type.kind]) {
    const hint = type.kind === 'string' || FAMILIES[type.kind] === 'time' ? '; write the value in single quotes' : '';
    throw badFilter(`${described(column)}, and cannot be compared with a ${kind}${hint}`);
  }
  const placed = placeIn(type, kind, type.kind === 'string' || type.kind === 'binary' ? text : text.trim());
  if (placed) return placed;
  const example = FAMILIES[type.kind] === 'time' ? ', such as 2022-07-01 or 2022-07-01T12:00:00Z' : '';
  throw badFilter(`${described(column)}, and ${quote(text)} is not a ${FAMILIES[type.kind]} value${example}`);
}

const at = (value: Scalar | undefined): Placed | undefined => (value === undefined ? undefined : { value, side: 0 });

function placeIn(type: ScalarType, kind: Literal['kind'], text: string): Placed | undefined {
  switch (type.kind) {
    case 'string':
      return at(text);
    case 'binary':
      return at(parseBytes(text));
    case 'boolean':
      return at(/^(true|t|yes|y|1)$/i.test(text) ? true : /^(false|f|no|n|0)$/i.test(text) ? false : undefined);
    case 'float':
    case 'double': {
      // As in DuckDB, 0.1 is rounded to a float column's precision, and 1e-1 is a double.
      const rounded = type.kind === 'float' && (kind === 'text' || !/e/i.test(text));
      const value = parseDouble(text);
      return at(rounded && value !== undefined ? Math.fround(value) : value);
    }
    case 'int':
      return asNumber(placeNumber(text, 0, -(2n ** 31n), 2n ** 31n - 1n));
    case 'long':
      return placeNumber(text, 0, -(2n ** 63n), 2n ** 63n - 1n);
    case 'decimal': {
      const most = 10n ** BigInt(type.precision) - 1n;
      return placeNumber(text, type.scale, -most, most);
    }
    case 'timestamp':
    case 'date': {
      const micros = parseTimestamp(text);
      if (micros === undefined) return undefined;
      if (kind === 'date' || (kind === 'text' && type.kind === 'date')) {
        const day = parseDate(text.slice(0, 10))!;
        return at(type.kind === 'date' ? day : BigInt(day) * MICROS_PER_DAY);
      }
      if (type.kind === 'timestamp') return at(micros);
      return asNumber(placeFraction(micros, MICROS_PER_DAY, BigInt(DAY_RANGE.first), BigInt(DAY_RANGE.last)));
    }
  }
}

const asNumber = (placed: Placed | undefined): Placed | undefined =>
  placed && { ...placed, value: Number(placed.value) };

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

function parseDouble(text: string): number | undefined {
  if (NUMBER.test(text)) return Number(text);
  if (/^[+-]?nan$/i.test(text)) return NaN;
  return /^[+-]?inf(inity)?$/i.test(text) ? (text[0] === '-' ? -Infinity : Infinity) : undefined;
}

function placeNumber(text: string, scale: number, least: bigint, most: bigint): Placed | undefined {
  const match = NUMBER.exec(text);
  if (!match) {
    const special = parseDouble(text);
    if (special === undefined) return undefined;
    return special < 0 ? { value: least, side: -1 } : { value: most, side: 1 };
  }
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const digits = whole + fraction;
  // A larger shift puts the number past every type's range, or below its smallest step, all the same.
  const shift = Math.max(-digits.length - 1, Math.min(40, scale + Number(exponent) - fraction.length));
  const power = 10n ** BigInt(Math.abs(shift));
  const unscaled = BigInt(sign + digits);
  return shift < 0 ? placeFraction(unscaled, power, least, most) : placeFraction(unscaled * power, 1n, least, most);
}

function placeFraction(numerator: bigint, denominator: bigint, least: bigint, most: bigint): Placed {
  const floor = floorDivide(numerator, denominator);
  if (floor < least) return { value: least, side: -1 };
  if (floor > most) return { value: most, side: 1 };
  return { value: floor, side: numerator % denominator === 0n ? 0 : 1 };
}

/** ASCII, with `\xNN` for any byte. */
function parseBytes(text: string): Uint8Array | undefined {
  if (/\P{ASCII}|\\(?!x[0-9a-fA-F]{2})/u.test(text)) return undefined;
  const latin1 = text.replace(/\\x(..)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Uint8Array.from(latin1, (character) => character.charCodeAt(0));
}
