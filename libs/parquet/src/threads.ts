import { concatBatches, type Batch } from '#columns';
import { THREADS, ThreadTasks } from '#runtime';
import type { Codec } from './compression.js';
import type { EncodedGroup } from './encode.js';
import type { Encodings } from './flat/types.js';
import type * as tasks from './tasks.js';

export const parquetTasks = new ThreadTasks<typeof tasks>(new URL('./tasks.js', import.meta.url));

/** Encodes the batches as one row group, in a thread. They are copied first, so they may be views of cached columns. */
export function encodeGroup(batches: readonly Batch[], codec: Codec, encodings?: Encodings): Promise<EncodedGroup> {
  return parquetTasks.run('encode', { batch: concatBatches(batches), codec, encodings }, { move: true });
}

/** Starts the threads and compiles the codec, which the first request would otherwise wait for. */
export async function warmUpParquet(): Promise<void> {
  await Promise.all(Array.from({ length: THREADS }, () => parquetTasks.run('warmUp', undefined)));
}
