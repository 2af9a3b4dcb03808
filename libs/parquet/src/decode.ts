import { crc32 } from 'node:zlib';
import type { Batch, Field } from '#columns';
import type { EncodedGroup } from './encode.js';
import { decodeFlat } from './flat/decode.js';
import { isFlat } from './flat/types.js';
import { decodeNested } from './nested.js';
import { sizeOf } from './row-group.js';

/** Blocks while it works. Each column gets its own memory, so that a cache can drop one and really be rid of it. */
export function decodeGroupSync({ fields, columns, rows, chunks, bytes }: EncodedGroup & { fields: Field[] }): Batch {
  checkChunks({ chunks, bytes });
  const decoded = fields.map((field, at) => {
    const own = chunks.filter(({ path }) => path[0] === field.name);
    const content = bytes.subarray(own[0].offset, own[0].offset + sizeOf(own));
    return isFlat(field.type)
      ? decodeFlat(field.type, own[0], content)
      : decodeNested(field, columns[at], rows, own, content);
  });
  return { fields, columns: decoded, length: rows };
}

/** Some of a group's columns. */
export function decodeColumns(group: EncodedGroup, fields: Field[]): Batch {
  const columns = fields.map(({ name }) => group.columns.find((column) => column.name === name)!);
  const chunks = group.chunks.filter(({ path }) => fields.some(({ name }) => name === path[0]));
  return decodeGroupSync({ ...group, fields, columns, chunks });
}

export function checkChunks({ chunks, bytes }: Pick<EncodedGroup, 'chunks' | 'bytes'>): void {
  const damaged = chunks.find(
    ({ offset, size, checksum }) => crc32(bytes.subarray(offset, offset + size)) !== checksum,
  );
  if (damaged) throw new Error(`column ${damaged.path.join('.')} does not match its checksum`);
}
