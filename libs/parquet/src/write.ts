import { pMapIterable } from 'p-map';
import { batchBytes, batchOf, sliceBatch, type Batch, type Field } from '#columns';
import { THREADS } from '#runtime';
import type { Codec } from './compression.js';
import type { EncodedGroup } from './encode.js';
import { FileBuilder } from './file-builder.js';
import type { Encodings } from './flat/types.js';
import { encodeGroup } from './threads.js';

/** A row group is the least that a query decodes, and the most that a thread holds at once. */
export const GROUP_LIMITS = { rows: 65_536, bytes: 32 << 20 } as const;

type Batches = AsyncIterable<Batch> | Iterable<Batch>;

/** Encodes a stream of batches of any size as row groups, several at a time and in order. */
export function encodeGroups(
  batches: Batches,
  codec: Codec,
  groupRows: number = GROUP_LIMITS.rows,
  encodings?: Encodings,
): AsyncIterable<EncodedGroup> {
  return pMapIterable(regroup(batches, groupRows), (parts) => encodeGroup(parts, codec, encodings), {
    concurrency: THREADS,
  });
}

/** The bytes of one file that holds all of the batches, which have exactly these fields. Any reader can decode it. */
export async function* writeParquet(
  batches: Batches,
  fields: readonly Field[],
  codec: Codec,
  groupRows?: number,
): AsyncIterable<Uint8Array> {
  const file = new FileBuilder(fields);
  for await (const group of encodeGroups(batches, codec, groupRows, 'portable')) yield* file.add(group);
  if (file.rows === 0) yield* file.add(await encodeGroup([batchOf(fields, [])], codec));
  yield file.finish();
}

async function* regroup(batches: Batches, groupRows: number): AsyncIterable<Batch[]> {
  let parts: Batch[] = [];
  let rows = 0;
  let bytes = 0;
  for await (const batch of batches) {
    const rowBytes = batchBytes(batch) / batch.length;
    for (let start = 0; start < batch.length;) {
      const room = Math.min(groupRows - rows, Math.ceil((GROUP_LIMITS.bytes - bytes) / rowBytes));
      const count = Math.min(room, batch.length - start);
      parts.push(sliceBatch(batch, start, (start += count)));
      rows += count;
      bytes += count * rowBytes;
      if (count < room) continue;
      yield parts;
      [parts, rows, bytes] = [[], 0, 0];
    }
  }
  if (parts.length > 0) yield parts;
}
