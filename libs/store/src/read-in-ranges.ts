import type { ObjectStore } from './object-store.js';

/** Streams an object as a series of ranged reads, so a slow consumer holds no connection and no file open. */
export async function* readInRanges(store: ObjectStore, key: string, length: number): AsyncIterable<Uint8Array> {
  for (let offset = 0; ; offset += length) {
    const bytes = await store.get(key, { offset, length });
    const last = bytes.length < length;
    if (bytes.length > 0) yield bytes;
    if (last) return;
  }
}
