import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SeekableFile } from '#parquet';
import { messageOf, Problem } from '#runtime';

const PIECE_BYTES = 1 << 20;

export async function* streamOf({ size, read }: SeekableFile, pieceBytes = PIECE_BYTES): AsyncIterable<Uint8Array> {
  for (let offset = 0; offset < size; offset += pieceBytes) {
    yield await read({ offset, length: Math.min(pieceBytes, size - offset) });
  }
}

export async function readAt(file: FileHandle, { offset, length }: Parameters<SeekableFile['read']>[0]) {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

export interface TempFile extends SeekableFile {
  close(): Promise<void>;
}

/** Keeps a stream on disk, to be read again or out of order. The file has no name, so a crash leaves nothing behind. */
export async function tempFileOf(stream: AsyncIterable<Uint8Array>): Promise<TempFile> {
  const path = join(tmpdir(), `tidemark-${randomUUID()}`);
  const file = await open(path, 'ax+', 0o600).catch(noRoom);
  try {
    await unlink(path);
    let size = 0;
    for await (const piece of stream) {
      await file.appendFile(piece).catch(noRoom);
      size += piece.length;
    }
    return { size, read: (range) => readAt(file, range), close: () => file.close() };
  } catch (error) {
    await file.close();
    throw error;
  }
}

function noRoom(error: unknown): never {
  throw new Problem(507, 'disk-full', `The input cannot be held in the temporary folder: ${messageOf(error)}`);
}
