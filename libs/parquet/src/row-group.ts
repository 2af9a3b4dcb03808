import {
  mergeStats,
  pathId,
  resolvePath,
  isScalar,
  type ColumnStats,
  type ColumnType,
  type Field,
  type Path,
  type Scalar,
  type ScalarType,
  type Zone,
} from '#columns';
import { COMPRESSIONS, type Codec } from './compression.js';
import type { Chunk } from './metadata.js';

export interface CheckedChunk extends Chunk {
  /** CRC-32 of the chunk's bytes. */
  checksum: number;
}

const INT32 = 1;
const INT64 = 2;

/** Where a row group's columns lie in its file, and what their statistics say. */
export class RowGroup implements Zone {
  readonly bytes: number;
  private readonly known = new Map<string, ColumnStats>();

  constructor(
    /** The table's columns. One that the file lacks was added later, and is all null. */
    private readonly fields: readonly Field[],
    readonly rows: number,
    readonly chunks: readonly CheckedChunk[],
  ) {
    this.bytes = sizeOf(chunks);
  }

  chunksOf(columns: readonly Field[]): CheckedChunk[] {
    return this.chunks.filter((chunk) => columns.some((column) => column.name === chunk.path[0]));
  }

  /** A column that the file has, without the fields that its structs have gained since the file was written. */
  asStored(field: Field): Field {
    if (isScalar(field.type)) return field;
    return {
      name: field.name,
      type: storedType(
        field.type,
        this.chunksOf([field]).map(({ path }) => path.slice(1)),
      ),
    };
  }

  isCompressedBy(codec: Codec): boolean {
    return this.chunks.every((chunk) => chunk.codec === COMPRESSIONS[codec].id);
  }

  /** The stored size of these columns. */
  bytesOf(columns: readonly Field[]): number {
    return sizeOf(this.chunksOf(columns));
  }

  stats(path: Path): ColumnStats {
    const id = pathId(path);
    let stats = this.known.get(id);
    if (!stats) this.known.set(id, (stats = this.readStats(path, id)));
    return stats;
  }

  private readStats(path: Path, id: string): ColumnStats {
    if (!this.chunks.some((chunk) => path.every((name, at) => chunk.path[at] === name))) return { nulls: this.rows };
    const type = resolvePath(this.fields, path)?.type;
    const chunk = this.chunks.find((chunk) => pathId(chunk.path) === id);
    if (!type || !isScalar(type) || !chunk?.statistics) return {};
    const { min, max, nulls, exact } = chunk.statistics;
    return { min: min && bound(type, chunk, min), max: max && bound(type, chunk, max), nulls, exact };
  }
}

/** `paths` lead from a value of the type to its leaves. A list's items and a map's entries are two names further down. */
function storedType(type: ColumnType, paths: string[][]): ColumnType {
  if (type.kind === 'list')
    return {
      ...type,
      element: storedType(
        type.element,
        paths.map((path) => path.slice(2)),
      ),
    };
  if (type.kind === 'map')
    return {
      ...type,
      value: storedType(
        type.value,
        paths.slice(1).map((path) => path.slice(2)),
      ),
    };
  if (type.kind !== 'struct') return type;
  const fields = type.fields.flatMap(({ name, type: own }) => {
    const inner = paths.filter(([first]) => first === name).map((path) => path.slice(1));
    return inner.length > 0 ? { name, type: storedType(own, inner) } : [];
  });
  return { kind: 'struct', fields };
}

export const statsOf = (groups: readonly RowGroup[], path: Path): ColumnStats =>
  mergeStats(groups.map((group) => ({ rows: group.rows, stats: group.stats(path) })));

export const sizeOf = (chunks: readonly Chunk[]): number => chunks.reduce((sum, chunk) => sum + chunk.size, 0);

function bound(type: ScalarType, { physicalType }: Chunk, plain: Uint8Array): Scalar {
  const bytes = Buffer.from(plain.buffer, plain.byteOffset, plain.length);
  switch (type.kind) {
    case 'boolean':
      return bytes[0] !== 0;
    case 'int':
    case 'date':
      return bytes.readInt32LE();
    case 'long':
    case 'timestamp':
      return bytes.readBigInt64LE();
    case 'float':
      return bytes.readFloatLE();
    case 'double':
      return bytes.readDoubleLE();
    case 'string':
      return bytes.toString();
    case 'binary':
      return plain;
    case 'decimal':
      if (physicalType === INT32) return BigInt(bytes.readInt32LE());
      if (physicalType === INT64) return bytes.readBigInt64LE();
      return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`));
  }
}
