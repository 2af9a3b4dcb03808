import { DuckDBTypeId as Id, type DuckDBResult, type DuckDBType } from '@duckdb/node-api';
import { isScalar, type ColumnType, type Field, type ScalarType } from '#columns';

interface ArrayKind {
  new (buffer: ArrayBufferLike): ArrayLike<number> | ArrayLike<bigint>;
  BYTES_PER_ELEMENT: number;
}

/** DuckDB's plain types: the kind of column that each becomes, and the array that it is held in. */
export const PLAIN: Partial<Record<Id, [Exclude<ScalarType['kind'], 'decimal'>, ArrayKind]>> = {
  [Id.BOOLEAN]: ['boolean', Uint8Array],
  [Id.TINYINT]: ['int', Int8Array],
  [Id.UTINYINT]: ['int', Uint8Array],
  [Id.SMALLINT]: ['int', Int16Array],
  [Id.USMALLINT]: ['int', Uint16Array],
  [Id.INTEGER]: ['int', Int32Array],
  [Id.UINTEGER]: ['long', Uint32Array],
  [Id.BIGINT]: ['long', BigInt64Array],
  [Id.FLOAT]: ['float', Float32Array],
  [Id.DOUBLE]: ['double', Float64Array],
  [Id.DATE]: ['date', Int32Array],
  [Id.TIMESTAMP]: ['timestamp', BigInt64Array],
  [Id.TIMESTAMP_TZ]: ['timestamp', BigInt64Array],
};

export function fieldsOf(result: DuckDBResult, localTimes: boolean): Field[] {
  return result
    .deduplicatedColumnNames()
    .map((name, at) => ({ name, type: typeOf(result.columnType(at), localTimes) }));
}

/** A type that a dataset cannot have, such as an interval or a UUID, becomes text. */
function typeOf(source: DuckDBType, localTimes: boolean): ColumnType {
  const inner = (type: DuckDBType) => typeOf(type, localTimes);
  switch (source.typeId) {
    case Id.DECIMAL:
      return { kind: 'decimal', precision: source.width, scale: source.scale };
    case Id.HUGEINT:
    case Id.UBIGINT:
      return { kind: 'decimal', precision: 38, scale: 0 };
    case Id.BLOB:
      return { kind: 'binary' };
    case Id.LIST:
    case Id.ARRAY:
      return { kind: 'list', element: inner(source.valueType) };
    case Id.MAP: {
      const key = inner(source.keyType);
      return { kind: 'map', key: isScalar(key) ? key : { kind: 'string' }, value: inner(source.valueType) };
    }
    case Id.STRUCT: {
      const fields = source.entryTypes.map((type, at) => ({
        name: source.entryNames[at] || `v${at + 1}`,
        type: inner(type),
      }));
      return { kind: 'struct', fields };
    }
    default:
      return {
        kind: source.typeId === Id.TIMESTAMP && localTimes ? 'string' : (PLAIN[source.typeId]?.[0] ?? 'string'),
      };
  }
}
