import { crc32 } from 'node:zlib';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';

interface PageHeader {
  /** The size before and after compression, the checksum, and a dictionary's number of entries. */
  field_2: number;
  field_3: number;
  field_4?: number;
  field_7?: { field_1: number };
}

/**
 * Gives the mean size of an entry in the chunk's dictionary, or 0. It gives nothing unless the pages lie end to end and
 * match the checksums that they have, at which the decoder does not look.
 */
export function inspectPages(chunk: Uint8Array): { entryBytes: number } | undefined {
  const reader = { view: new DataView(chunk.buffer, chunk.byteOffset, chunk.length), offset: 0 };
  let entryBytes = 0;
  try {
    while (reader.offset < chunk.length) {
      const header = deserializeTCompactProtocol(reader) as unknown as PageHeader;
      const { field_2: plainSize, field_3: size, field_4: checksum, field_7: dictionary } = header;
      if (!(size >= 0 && plainSize >= 0)) return undefined;
      const page = chunk.subarray(reader.offset, (reader.offset += size));
      if (checksum !== undefined && size > 0 && (crc32(page) | 0) !== checksum) return undefined;
      if (dictionary && dictionary.field_1 > 0) entryBytes = plainSize / dictionary.field_1;
    }
  } catch {
    return undefined;
  }
  return reader.offset === chunk.length ? { entryBytes } : undefined;
}
