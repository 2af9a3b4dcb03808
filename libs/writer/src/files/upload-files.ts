import type { Upload } from '#store';
import type { Add, TableFolder } from '#table';
import { fileBytes } from '../metrics.js';
import type { FilePiece } from './cut-files.js';

/** Uploads files one after another, as their pieces come. They count once they are committed. */
export async function uploadFiles(
  folder: TableFolder,
  pieces: AsyncIterable<FilePiece> | Iterable<FilePiece>,
): Promise<Add[]> {
  const added: Add[] = [];
  let upload: Upload | undefined;
  try {
    for await (const { key, bytes, add } of pieces) {
      await (upload ??= folder.upload(key)).write(bytes);
      if (!add) continue;
      await upload.finish();
      upload = undefined;
      added.push(add);
      fileBytes.observe({ dataset: folder.name }, add.size);
    }
    return added;
  } catch (error) {
    await upload?.abort().catch(() => {});
    throw error;
  }
}
