import { batchOf, type Batch } from '#columns';
import { release } from '#runtime';
import type { Codec } from './compression.js';
import { decodeGroupSync } from './decode.js';
import { encodeGroupSync, type EncodedGroup } from './encode.js';
import type { Encodings } from './flat/types.js';

export const encode = ({
  batch,
  codec,
  encodings,
}: {
  batch: Batch;
  codec: Codec;
  encodings?: Encodings;
}): EncodedGroup => {
  const group = encodeGroupSync(batch, codec, encodings);
  release(batch, group);
  return group;
};

export const decode: typeof decodeGroupSync = (group) => {
  const batch = decodeGroupSync(group);
  release(group.bytes);
  return batch;
};

/** WebAssembly is compiled function by function at first call, so a small round trip does that work ahead of time. */
export function warmUp(): void {
  const fields = (['string', 'double', 'timestamp'] as const).map((kind) => ({ name: kind, type: { kind } }));
  const group = encodeGroupSync(
    batchOf(fields, [
      ['a', 1, 1n],
      [null, null, 2n],
      ['a', 1, 3n],
    ]),
    'zstd',
  );
  decodeGroupSync({ ...group, fields });
}
