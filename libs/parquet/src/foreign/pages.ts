import { crc32 } from 'node:zlib';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';

/** Whether a chunk's pages lie end to end and match the checksums that they have. The decoder looks at none. */
export function pagesAreIntact(chunk: Uint8Array): boolean {
  const reader = { view: new DataView(chunk.buffer, chunk.byteOffset, chunk.length), offset: 0 };
  try {
    while (reader.offset < chunk.length) {
      const { field_3: size, field_4: checksum } = deserializeTCompactProtocol(reader) as Record<string, number>;
      if (!(size >= 0)) return false;
      const page = chunk.subarray(reader.offset, (reader.offset += size));
      if (checksum !== undefined && size > 0 && (crc32(page) | 0) !== checksum) return false;
    }
  } catch {
    return false;
  }
  return reader.offset === chunk.length;
}
