import { project, type Batch, type Field } from '#columns';
import { CHECKSUMS } from './file-builder.js';
import { readMetadata, type ColumnSchema } from './metadata.js';
import { RowGroup, type CheckedChunk } from './row-group.js';
import { parquetTasks } from './threads.js';

/** Fetches part of a file. The caller takes over the result's memory. */
export type ReadRange = (range: { offset: number; length: number }) => Promise<Uint8Array>;

// On S3 a request costs about as much time as this many bytes do.
const BRIDGED_GAP = 256 * 1024;

/** The way into a file that `FileBuilder` made. */
export class Footer {
  readonly rowGroups: readonly RowGroup[];
  private readonly columns: ColumnSchema[];

  /** `end` is any end of the file that includes its footer, and `fields` are all of the table's stored columns. */
  constructor(end: Uint8Array, fields: readonly Field[]) {
    const { columns, rowGroups, properties } = readMetadata(end);
    const checksums = Buffer.from(properties[CHECKSUMS], 'base64');
    let next = 0;
    this.columns = columns;
    this.rowGroups = rowGroups.map(({ rows, chunks }) => {
      const checked = chunks.map((chunk) => Object.assign(chunk, { checksum: checksums.readUInt32LE(4 * next++) }));
      return new RowGroup(fields, rows, checked);
    });
  }

  /** Roughly the memory that this footer holds, for a cache to weigh it by. */
  get weight(): number {
    return 1024 + 700 * this.rowGroups.reduce((sum, group) => sum + group.chunks.length, 0);
  }

  /** Fetches these top-level columns of a row group and decodes them in a thread. Each gets memory of its own. */
  async read(group: RowGroup, wanted: readonly Field[], readRange: ReadRange): Promise<Batch> {
    const chunks = group.chunksOf(wanted);
    if (chunks.length === 0) return project({ fields: [], columns: [], length: group.rows }, wanted);
    const columns = this.columns.filter(({ name }) => wanted.some((field) => field.name === name));
    const fields = columns.map(({ name }) => wanted.find((field) => field.name === name)!);
    const ranges = await Promise.all(
      rangesOf(chunks).map(async (range) => ({ offset: range.offset, bytes: await readRange(range) })),
    );
    // Statistics are views of the footer's bytes, which must stay in this thread.
    const bare = chunks.map((chunk) => ({ ...chunk, statistics: undefined }));
    const fetched = { fields, columns, rows: group.rows, chunks: bare, ranges };
    return project(await parquetTasks.run('decode', fetched, { move: true }), wanted);
  }
}

function rangesOf(chunks: CheckedChunk[]): { offset: number; length: number }[] {
  const ranges: { offset: number; length: number }[] = [];
  for (const { offset, size } of chunks) {
    const last = ranges.at(-1);
    if (last && offset - (last.offset + last.length) <= BRIDGED_GAP) last.length = offset + size - last.offset;
    else ranges.push({ offset, length: size });
  }
  return ranges;
}
