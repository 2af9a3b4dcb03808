import { countNulls, type Column } from '#columns';
import { PageValues } from '#kernels';
import { release } from '#runtime';
import type { Compression } from '../compression.js';
import type { EncodedColumn } from '../metadata.js';
import { writeStruct } from '../thrift.js';
import { ENCODING, FLAT_TYPES, PAGE, type Encodings } from './types.js';
import { encodeValues } from './values.js';

const OPTIONAL = 1;

/** One data page, after a dictionary page if that pays. */
export function encodeFlat(
  name: string,
  column: Column,
  compression: Compression,
  encodings: Encodings = 'compact',
): EncodedColumn {
  const { physicalType, annotation } = FLAT_TYPES[column.type.kind]!;
  const elements = [{ type: physicalType, repetition: OPTIONAL, name, ...annotation }];
  if (column.length === 0) return { elements, chunks: [] };

  const pieces: Uint8Array[] = [];
  let [size, uncompressedSize] = [0, 0];
  function addPage(kind: number, header: object, contents: Uint8Array[], isPlain: boolean): void {
    const page = Buffer.concat(contents);
    const packed = compression.pack(page, isPlain);
    const head = writeStruct('page', { kind, rawSize: page.length, size: packed.length, ...header });
    pieces.push(head.getBytes(), packed);
    size += head.offset + packed.length;
    uncompressedSize += head.offset + page.length;
    release([page, contents], packed);
  }

  const { encoding, contents, dictionary, bounds } = encodeValues(column, encodings);
  const nulls = countNulls(column);
  if (dictionary) {
    const header = { dictionary: { entries: dictionary.entries, encoding: ENCODING.plain } };
    addPage(PAGE.dictionary, header, [dictionary.bytes], true);
  }
  const dictionarySize = size;
  const data = { rows: column.length, encoding, definitionEncoding: ENCODING.runs, repetitionEncoding: ENCODING.runs };
  addPage(PAGE.data, { data }, [...definitionLevels(column), ...contents], encoding === ENCODING.plain);

  const chunk = {
    path: [name],
    physicalType,
    encodings: [...(dictionary ? [ENCODING.plain] : []), ENCODING.runs, encoding],
    codec: compression.id,
    values: column.length,
    offset: 0,
    size,
    uncompressedSize,
    dictionarySize,
    statistics: { ...bounds, nulls },
  };
  const bytes = Buffer.concat(pieces);
  release(pieces);
  return { elements, chunks: [{ chunk, bytes }] };
}

/** A bit for each row that is not null, after the size of those bits. */
function definitionLevels({ valid, length }: Column): Uint8Array[] {
  const runs = PageValues.use(valid ?? new Uint8Array(length).fill(1), null, (flags) => flags.runs(1));
  return [new Uint8Array(Uint32Array.of(runs.length).buffer), runs];
}
