import { isScalar, type ColumnType, type Field } from '#columns';
import { LIMITS, quote } from '#runtime';
import { badDefinition } from './fault.js';
import { faultInFieldNames } from './names.js';

const PLAIN = ['boolean', 'int', 'long', 'float', 'double', 'string', 'binary', 'date', 'timestamp'] as const;
const SPARK_NAMES = new Map(Object.entries({ integer: 'int', bigint: 'long', array: 'list' }));
const KNOWN = `${PLAIN.join(', ')}, decimal(p,s), list<…>, map<…,…> and struct<name:…>`;

/** Reads a type in Spark's notation, such as `list<struct<year:int,share:decimal(3,2)>>`. */
export function parseType(text: string, place: string): ColumnType {
  const tokens = text.match(/`(?:[^`]|``)*`|[^\s<>(),:`]+|\S/g) ?? [];
  let next = 0;

  const fail = (cause: string): never => {
    throw badDefinition(place, `${quote(text)} is not a type: ${cause}`);
  };
  const accept = (token: string): boolean => tokens[next] === token && ++next > 0;
  const expect = (token: string): true => accept(token) || fail(`expected "${token}"`);

  function decimal(): ColumnType {
    if (!accept('(')) return { kind: 'decimal', precision: 38, scale: 18 };
    const precision = Number(tokens[next++]);
    const scale = accept(',') ? Number(tokens[next++]) : 0;
    expect(')');
    const fits =
      Number.isInteger(precision) && Number.isInteger(scale) && scale >= 0 && precision >= Math.max(scale, 1);
    return fits && precision <= 38
      ? { kind: 'decimal', precision, scale }
      : fail('a decimal has 1 to 38 digits, and no more after the point');
  }

  function struct(depth: number): ColumnType {
    const fields: Field[] = [];
    do {
      const token = tokens[next++] ?? '';
      expect(':');
      fields.push({
        name: token.startsWith('`') ? token.slice(1, -1).replaceAll('``', '`') : token,
        type: type(depth),
      });
    } while (accept(','));
    const fault = faultInFieldNames(fields.map((field) => field.name));
    return fault ? fail(fault) : { kind: 'struct', fields };
  }

  function map(depth: number): ColumnType {
    const key = type(depth);
    expect(',');
    return isScalar(key) ? { kind: 'map', key, value: type(depth) } : fail("a map's key cannot be nested");
  }

  function type(depth: number): ColumnType {
    if (depth > LIMITS.nesting) fail(`it nests more than ${LIMITS.nesting} deep`);
    const word = (tokens[next++] ?? '').toLowerCase();
    const name = SPARK_NAMES.get(word) ?? word;
    const kind = PLAIN.find((plain) => plain === name);
    if (kind) return { kind };
    if (name === 'decimal') return decimal();
    if (name !== 'list' && name !== 'map' && name !== 'struct') fail(`the types are ${KNOWN}`);
    expect('<');
    const nested: ColumnType =
      name === 'list'
        ? { kind: 'list', element: type(depth + 1) }
        : name === 'map'
          ? map(depth + 1)
          : struct(depth + 1);
    expect('>');
    return nested;
  }

  const parsed = type(0);
  return next === tokens.length ? parsed : fail(`unexpected ${quote(tokens[next])}`);
}
