import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { ENCODING } from './flat/types.js';

// A file's footer, to and from Thrift. The field numbers are those of parquet.thrift.

export const MAGIC = new TextEncoder().encode('PAR1');
/** A file ends with the footer's length and the magic. */
export const TAIL_BYTES = 8;

/** The header of a Thrift list: its length is in the high four bits, and the type of its members in the low four. */
const EMPTY_LIST_OF_STRUCTS = 0x0c;

export interface ChunkStatistics {
  min?: Uint8Array;
  max?: Uint8Array;
  nulls?: number;
  exact: boolean;
}

/** One leaf column of one row group. */
export interface Chunk {
  path: string[];
  physicalType: number;
  encodings: number[];
  codec: number;
  values: number;
  offset: number;
  size: number;
  uncompressedSize: number;
  /** The size of the dictionary page that comes before the data pages, if there is one. */
  dictionarySize: number;
  statistics?: ChunkStatistics;
}

/** A schema element is passed on as it came. Only its name and its number of children matter here. */
export interface SchemaElement {
  field_4: Uint8Array | string;
  field_5?: number;
}

/** A top-level column and all below it, depth first. */
export interface ColumnSchema {
  name: string;
  elements: SchemaElement[];
}

export interface Metadata {
  columns: ColumnSchema[];
  rowGroups: { rows: number; chunks: readonly Chunk[] }[];
  properties: Record<string, string>;
}

interface ThriftChunk {
  field_1: number;
  field_2: number[];
  field_3: Uint8Array[];
  field_4: number;
  field_5: bigint;
  field_6: bigint;
  field_7: bigint;
  field_9: bigint;
  field_11?: bigint;
  field_12?: { field_3?: bigint; field_5?: Uint8Array; field_6?: Uint8Array; field_7?: boolean; field_8?: boolean };
}

interface ThriftFile {
  field_2: SchemaElement[];
  field_4: { field_1: { field_3: ThriftChunk }[]; field_3: bigint }[];
  field_5?: { field_1: Uint8Array; field_2?: Uint8Array }[];
}

const text = (bytes: Uint8Array | string): string =>
  typeof bytes === 'string' ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();

/** How many bytes at the file's end are footer, going by its last eight. */
export function footerLength(end: Uint8Array): number {
  if (end.length < TAIL_BYTES || text(end.subarray(-MAGIC.length)) !== 'PAR1')
    throw new Error('it does not end as Parquet does');
  return new DataView(end.buffer, end.byteOffset).getUint32(end.length - TAIL_BYTES, true) + TAIL_BYTES;
}

/** `end` is any end of a file that includes its footer. The result keeps a copy of the footer only. */
export function readMetadata(end: Uint8Array): Metadata {
  const footer = new Uint8Array(end.subarray(end.length - footerLength(end)));
  const file = deserializeTCompactProtocol({ view: new DataView(footer.buffer), offset: 0 }) as unknown as ThriftFile;
  return {
    columns: splitSchema(file.field_2),
    rowGroups: file.field_4.map((group) => ({
      rows: Number(group.field_3),
      chunks: group.field_1.map((column) => readChunk(column.field_3)),
    })),
    properties: Object.fromEntries((file.field_5 ?? []).map((pair) => [text(pair.field_1), text(pair.field_2 ?? '')])),
  };
}

/**
 * The Thrift library takes a list's type from its members, so it gives an empty list none, which strict readers refuse.
 * Hence no list here is empty but that of the row groups, whose type is put right afterwards.
 */
export function writeMetadata({ columns, rowGroups, properties }: Metadata): Uint8Array {
  const total = (sizes: number[]): bigint => BigInt(sizes.reduce((sum, size) => sum + size, 0));
  const pairs = Object.entries(properties).map(([key, value]) => ({ field_1: key, field_2: value }));
  const elements = columns.flatMap((column) => column.elements);
  const columnOrders = elements.filter((element) => !element.field_5).map(() => ({ field_1: {} }));
  const beforeGroups = {
    field_1: 2,
    field_2: [{ field_4: 'schema', field_5: columns.length }, ...elements],
    field_3: total(rowGroups.map((group) => group.rows)),
  };
  const writer = serialized({
    ...beforeGroups,
    field_4: rowGroups.map(({ rows, chunks }) => ({
      field_1: chunks.map((chunk) => ({ field_2: 0n, field_3: writeChunk(chunk) })),
      field_2: total(chunks.map((chunk) => chunk.uncompressedSize)),
      field_3: BigInt(rows),
      field_5: BigInt(chunks[0].offset),
      field_6: total(chunks.map((chunk) => chunk.size)),
    })),
    field_5: unlessEmpty(pairs),
    // Readers ignore the statistics of a writer whose name they cannot parse.
    field_6: 'tidemark version 1.0.0 (build parquet-wasm)',
    field_7: unlessEmpty(columnOrders),
  });
  // The list's header follows that of its field, which takes the place of the shorter struct's end mark.
  if (rowGroups.length === 0) writer.view.setUint8(serialized(beforeGroups).offset, EMPTY_LIST_OF_STRUCTS);
  writer.appendUint32(writer.offset);
  writer.appendBytes(MAGIC);
  return new Uint8Array(writer.getBuffer());
}

const unlessEmpty = <Member>(list: Member[]): Member[] | undefined => (list.length > 0 ? list : undefined);

function serialized(struct: Record<string, unknown>): ByteWriter {
  const writer = new ByteWriter();
  serializeTCompactProtocol(writer, struct);
  return writer;
}

function splitSchema([, ...elements]: SchemaElement[]): ColumnSchema[] {
  const columns: ColumnSchema[] = [];
  let awaited = 0;
  for (const element of elements) {
    const name = text(element.field_4);
    if (awaited === 0) columns.push({ name, elements: [] });
    else awaited--;
    columns.at(-1)!.elements.push({ ...element, field_4: name });
    awaited += element.field_5 ?? 0;
  }
  return columns;
}

function readChunk(chunk: ThriftChunk): Chunk {
  const offset = Number(chunk.field_11 || chunk.field_9);
  const statistics = chunk.field_12;
  return {
    path: chunk.field_3.map(text),
    physicalType: chunk.field_1,
    encodings: chunk.field_2,
    codec: chunk.field_4,
    values: Number(chunk.field_5),
    offset,
    size: Number(chunk.field_7),
    uncompressedSize: Number(chunk.field_6),
    dictionarySize: Number(chunk.field_9) - offset,
    statistics: statistics && {
      min: statistics.field_6,
      max: statistics.field_5,
      nulls: statistics.field_3 === undefined ? undefined : Number(statistics.field_3),
      exact: statistics.field_7 === true && statistics.field_8 === true,
    },
  };
}

function writeChunk(chunk: Chunk): Record<string, unknown> {
  const { statistics } = chunk;
  const exact = statistics?.min && statistics.exact;
  return {
    field_1: chunk.physicalType,
    // Decoders go by the encoding that each page names.
    field_2: unlessEmpty(chunk.encodings) ?? [ENCODING.plain],
    field_3: chunk.path,
    field_4: chunk.codec,
    field_5: BigInt(chunk.values),
    field_6: BigInt(chunk.uncompressedSize),
    field_7: BigInt(chunk.size),
    field_9: BigInt(chunk.offset + chunk.dictionarySize),
    field_11: chunk.dictionarySize > 0 ? BigInt(chunk.offset) : undefined,
    field_12: statistics && {
      field_3: statistics.nulls === undefined ? undefined : BigInt(statistics.nulls),
      field_5: statistics.max,
      field_6: statistics.min,
      field_7: exact,
      field_8: exact,
    },
  };
}

export interface EncodedColumn {
  elements: SchemaElement[];
  chunks: { chunk: Chunk; bytes: Uint8Array }[];
}
