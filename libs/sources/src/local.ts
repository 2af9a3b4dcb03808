import { createReadStream, existsSync, type Stats } from 'node:fs';
import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { readAt, tempFileOf } from '#formats';
import { foldersAbove, isHidden, partitionOf } from './hive.js';
import { DELTA_LOG, nothingAt, refuseTable } from './listing.js';
import { formatOfName, type Source } from './source.js';

/** Lists files on this machine. One that is reached twice, by two paths or through a link, is listed once. */
export class LocalFiles {
  private readonly seen = new Set<string>();
  private readonly closers: (() => Promise<void>)[] = [];

  async *under(path: string): AsyncGenerator<Source, void, void> {
    if (path === '-') return yield await this.piped('standard input', process.stdin);
    const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? nothingAt(path) : error;
    });
    if (!stats.isFile() && !stats.isDirectory()) return yield await this.piped(path, createReadStream(path));
    for (const above of foldersAbove((await realpath(path)).split(sep), stats.isFile())) {
      if (existsSync([...above, DELTA_LOG].join(sep))) refuseTable(path, [DELTA_LOG]);
    }
    yield* this.walk(path);
  }

  async close(): Promise<void> {
    await Promise.all(this.closers.map((close) => close()));
  }

  private async *walk(path: string): AsyncIterable<Source> {
    const [real, stats] = await Promise.all([realpath(path), stat(path)]);
    if (this.seen.has(real)) return;
    this.seen.add(real);
    if (stats.isFile()) yield fileSource(path, stats);
    if (!stats.isDirectory()) return;
    const names = (await readdir(path)).sort();
    refuseTable(path, [basename(real), ...names]);
    for (const name of names.filter((name) => !isHidden(name))) yield* this.walk(join(path, name));
  }

  /** What can be read only once is kept on disk. */
  private async piped(name: string, stream: AsyncIterable<Uint8Array>): Promise<Source> {
    const file = await tempFileOf(stream);
    this.closers.push(() => file.close());
    return { ...file, name, partition: {}, hasChanged: () => Promise.resolve(false) };
  }
}

function fileSource(path: string, { size, mtimeMs }: Stats): Source {
  return {
    name: path,
    size,
    format: formatOfName(path),
    partition: partitionOf(path.replaceAll(sep, '/')),
    async read(range) {
      const file = await open(path);
      return readAt(file, range).finally(() => file.close());
    },
    async hasChanged() {
      const now = await stat(path);
      return now.size !== size || now.mtimeMs !== mtimeMs;
    },
  };
}
