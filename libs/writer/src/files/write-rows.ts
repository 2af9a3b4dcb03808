import pLimit from 'p-limit';
import pMap from 'p-map';
import { concatBatches, heldBytes, JoinedSize, type Batch } from '#columns';
import type { Schema } from '#dataset';
import { THREADS, ThreadTasks } from '#runtime';
import type { Add, TableFolder } from '#table';
import type * as making from './make-files.js';
import { uploadFiles } from './upload-files.js';

const tasks = new ThreadTasks<typeof making>(new URL('./make-files.js', import.meta.url));

const PARALLEL_UPLOADS = 16;
const STREAM_BUFFER_BYTES = 64 << 20;
/** However many flushes run, they keep no queue in the thread pool, where parsing and decoding would wait behind it. */
const inTurn = pLimit(THREADS);

/** Hands out `_seq` numbers: the first of `count` that nobody else has. */
export type Numbering = (count: number) => Promise<number>;

/**
 * Writes rows in any order as sorted files, one or more for each partition. It takes over the batches' memory, and
 * empties the array. Without a numbering, the rows have their `_seq` already.
 */
export async function writeRows(
  folder: TableFolder,
  schema: Schema,
  batches: Batch[],
  numbering?: Numbering,
): Promise<Add[]> {
  const written: Add[][] = [];
  const mostBytes = Math.max(STREAM_BUFFER_BYTES, 1.5 * batches.reduce((sum, batch) => sum + heldBytes(batch), 0));
  while (batches.length > 0) {
    written.push(await writeJoined(folder, schema, batches.splice(0, joinable(batches, mostBytes)), numbering));
  }
  return written.flat();
}

/**
 * How many of the first batches to sort as one: usually all. But one row that has every column would make a million rows
 * of one column take the room of them all.
 */
function joinable(batches: readonly Batch[], mostBytes: number): number {
  const size = new JoinedSize();
  const tooMany = batches.findIndex((batch) => size.add(batch) > mostBytes);
  return tooMany < 0 ? batches.length : Math.max(1, tooMany);
}

async function writeJoined(
  folder: TableFolder,
  schema: Schema,
  batches: Batch[],
  numbering?: Numbering,
): Promise<Add[]> {
  const rows = batches.reduce((sum, batch) => sum + batch.length, 0);
  if (rows === 0) return [];
  const firstSeq = await numbering?.(rows);
  const files = await inTurn(() =>
    tasks.run('makeFiles', { batches: batches.splice(0), schema, firstSeq }, { move: true }),
  );
  const written = await pMap(files, (file) => uploadFiles(folder, [file]), {
    concurrency: PARALLEL_UPLOADS,
  });
  return written.flat();
}

/** `writeRows` for a stream of any length, a buffer at a time. The batches are copied, so they may be views. */
export async function writeStream(
  folder: TableFolder,
  schema: Schema,
  stream: AsyncIterable<Batch>,
  numbering?: Numbering,
): Promise<Add[]> {
  const written: Add[][] = [];
  const buffer: Batch[] = [];
  let bytes = 0;
  for await (const batch of stream) {
    const copy = concatBatches([batch]);
    buffer.push(copy);
    if ((bytes += heldBytes(copy)) < STREAM_BUFFER_BYTES) continue;
    written.push(await writeRows(folder, schema, buffer, numbering));
    bytes = 0;
  }
  return [...written.flat(), ...(await writeRows(folder, schema, buffer, numbering))];
}
