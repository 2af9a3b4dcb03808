import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, Problem } from '#runtime';

const MEMORY_BYTES = 16 << 20;

type Entry<Label> = { label: Label } & ({ bytes: Uint8Array } | { position: number; length: number });

/** Holds pieces of a request until its whole body has passed: the first few in memory, the rest in a temporary file. */
export class Spool<Label> {
  size = 0;
  /** The size of the largest piece. */
  largest = 0;
  private readonly entries: Entry<Label>[] = [];
  private file?: FileHandle;
  private fileSize = 0;

  /** One call at a time. */
  async add(label: Label, bytes: Uint8Array): Promise<void> {
    this.size += bytes.length;
    this.largest = Math.max(this.largest, bytes.length);
    if (this.size <= MEMORY_BYTES) return void this.entries.push({ label, bytes });
    try {
      this.file ??= await openUnnamed();
      await this.file.appendFile(bytes);
    } catch (error) {
      throw new Problem(507, 'disk-full', `The request cannot be held in the temporary folder: ${messageOf(error)}`);
    }
    this.entries.push({ label, position: this.fileSize, length: bytes.length });
    this.fileSize += bytes.length;
  }

  get labels(): Label[] {
    return this.entries.map((entry) => entry.label);
  }

  /** The pieces, in order. */
  async *read(): AsyncIterable<{ label: Label; bytes: Uint8Array }> {
    for (const entry of this.entries) {
      if ('bytes' in entry) {
        yield entry;
        continue;
      }
      const bytes = Buffer.allocUnsafeSlow(entry.length);
      const { bytesRead } = await this.file!.read(bytes, 0, entry.length, entry.position);
      if (bytesRead !== entry.length) throw new Error('A temporary file ended early');
      yield { label: entry.label, bytes };
    }
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}

/** A file with no name leaves nothing behind, even after a crash. */
async function openUnnamed(): Promise<FileHandle> {
  const path = join(tmpdir(), `tidemark-${randomUUID()}`);
  const file = await open(path, 'ax+', 0o600);
  await unlink(path);
  return file;
}
