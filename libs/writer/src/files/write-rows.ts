import pLimit from 'p-limit';
import pMap from 'p-map';
import { concatBatches, heldBytes, JoinedSize, type Batch } from '#columns';
import type { Schema } from '#dataset';
import { release, THREADS, ThreadTasks } from '#runtime';
import type { Add, TableFolder } from '#table';
import type * as making from './make-files.js';
import { uploadFiles } from './upload-files.js';

const tasks = new ThreadTasks<typeof making>(new URL('./make-files.js', import.meta.url));

const PARALLEL_UPLOADS = 16;
const STREAM_BUFFER_BYTES = 64 << 20;
/** However many flushes run, they keep no queue in the thread pool, where parsing and decoding would wait behind it. */
export const inTurn = pLimit(THREADS);

/** Hands out `_seq` numbers: the first of `count` that nobody else has. */
export type Numbering = (count: number) => Promise<number>;

/**
 * Writes rows in any order as sorted files. It takes over the batches' memory, and empties the array. Without a
 * numbering, the rows have their `_seq` already. Unless told otherwise, many small keys share files.
 */
export async function writeRows(
  folder: TableFolder,
  schema: Schema,
  batches: Batch[],
  numbering?: Numbering,
  mayShare = true,
): Promise<Add[]> {
  const written: Add[][] = [];
  for (const run of joinableRuns(batches))
    written.push(await writeJoined(folder, schema, run, { numbering, mayShare }));
  return written.flat();
}

/**
 * Takes the batches out of the array, in runs to be joined into one: usually a single run. But one row that has every
 * column would make a million rows of one column take the room of them all.
 */
export function* joinableRuns(batches: Batch[]): Generator<Batch[]> {
  const mostBytes = Math.max(STREAM_BUFFER_BYTES, 1.5 * batches.reduce((sum, batch) => sum + heldBytes(batch), 0));
  while (batches.length > 0) {
    const size = new JoinedSize();
    const tooMany = batches.findIndex((batch) => size.add(batch) > mostBytes);
    yield batches.splice(0, tooMany < 0 ? batches.length : Math.max(1, tooMany));
  }
}

async function writeJoined(
  folder: TableFolder,
  schema: Schema,
  batches: Batch[],
  { numbering, mayShare }: { numbering?: Numbering; mayShare: boolean },
): Promise<Add[]> {
  const rows = batches.reduce((sum, batch) => sum + batch.length, 0);
  if (rows === 0) return [];
  const firstSeq = await numbering?.(rows);
  const files = await inTurn(() =>
    tasks.run('makeFiles', { batches: batches.splice(0), schema, firstSeq, mayShare }, { move: true }),
  );
  const written = await pMap(files, (file) => uploadFiles(folder, [file]), {
    concurrency: PARALLEL_UPLOADS,
  });
  release(files.map(({ bytes }) => bytes));
  return written.flat();
}

/** `writeRows` for any number of rows that have their `_seq`, a buffer at a time. */
export class RowWriter {
  private readonly written: Add[][] = [];
  private readonly buffer: Batch[] = [];
  private bytes = 0;

  constructor(
    private readonly folder: TableFolder,
    private readonly schema: Schema,
    private readonly options = { mayShare: true },
  ) {}

  /** One call at a time. The batch is copied, so it may be a view. */
  async add(batch: Batch): Promise<void> {
    this.buffer.push(concatBatches([batch]));
    if ((this.bytes += heldBytes(this.buffer.at(-1)!)) >= STREAM_BUFFER_BYTES) await this.finish();
  }

  /** Writes what is buffered, and gives all the files so far. */
  async finish(): Promise<Add[]> {
    this.bytes = 0;
    this.written.push(await writeRows(this.folder, this.schema, this.buffer, undefined, this.options.mayShare));
    return this.written.flat();
  }
}

export async function writeStream(folder: TableFolder, schema: Schema, stream: AsyncIterable<Batch>): Promise<Add[]> {
  const writer = new RowWriter(folder, schema);
  for await (const batch of stream) await writer.add(batch);
  return writer.finish();
}
