import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { countNulls, type Column } from '#columns';
import type { Compression } from '../compression.js';
import type { EncodedColumn } from '../metadata.js';
import { PageWriter, Scratch } from './page-bytes.js';
import { writeRuns } from './runs.js';
import { ENCODING, FLAT_TYPES, PAGE, type Encodings } from './types.js';
import { encodeValues, type Content } from './values.js';

const OPTIONAL = 1;

const levels = new Scratch();

/** One data page, after a dictionary page if that pays. */
export function encodeFlat(
  name: string,
  column: Column,
  compression: Compression,
  encodings: Encodings = 'compact',
): EncodedColumn {
  const { physicalType, annotation } = FLAT_TYPES[column.type.kind]!;
  const elements = [{ field_1: physicalType, field_3: OPTIONAL, field_4: name, ...annotation }];
  if (column.length === 0) return { elements, chunks: [] };

  const pieces: Uint8Array[] = [];
  let [size, uncompressedSize] = [0, 0];
  function addPage(kind: number, header: object, ...contents: Content[]): void {
    const page = new PageWriter(contents.reduce((sum, content) => sum + content.mostBytes, 0));
    for (const content of contents) content.write(page);
    const packed = compression.pack(page.written());
    const head = new ByteWriter(64);
    serializeTCompactProtocol(head, { field_1: kind, field_2: page.at, field_3: packed.length, ...header });
    pieces.push(head.getBytes(), packed);
    size += head.offset + packed.length;
    uncompressedSize += head.offset + page.at;
  }

  const values = encodeValues(column, encodings);
  const { encoding, dictionary, bounds } = values;
  const nulls = countNulls(column);
  if (dictionary)
    addPage(PAGE.dictionary, { field_7: { field_1: dictionary.entries, field_2: ENCODING.plain } }, dictionary);
  const dictionarySize = size;
  const header = { field_1: column.length, field_2: encoding, field_3: ENCODING.runs, field_4: ENCODING.runs };
  addPage(PAGE.data, { field_5: header }, definitionLevels(column, nulls), values);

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
  return { elements, chunks: [{ chunk, bytes: Buffer.concat(pieces) }] };
}

/** A bit for each row that is not null, after the size of those bits. */
const definitionLevels = ({ valid, length }: Column, nulls: number): Content => ({
  mostBytes: length + 16,
  write(page) {
    page.at = 4;
    if (nulls === 0 || nulls === length) {
      page.varint(length << 1);
      page.byte(Number(nulls === 0));
    } else {
      const flags = levels.words(length);
      flags.set(valid!);
      writeRuns(page, flags, 1);
    }
    page.view.setInt32(0, page.at - 4, true);
  },
});
