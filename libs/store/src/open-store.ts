import { randomUUID } from 'node:crypto';
import { badRequest, isProblem, quote } from '#runtime';
import { FolderStore } from './folder-store.js';
import type { ObjectStore } from './object-store.js';
import { storeRefused } from './problems.js';

/** Opens a folder or `s3://bucket/prefix`, without touching it yet. S3 takes the standard `AWS_*` variables. */
export async function openStore(location: string): Promise<ObjectStore> {
  if (!/^[a-z][a-z0-9]+:\/\//i.test(location)) return new FolderStore(location);
  const [, bucket, prefix] = /^s3a?:\/\/([^/]+)\/?(.*?)\/*$/.exec(location) ?? [];
  if (!bucket) throw badRequest('bad-store', `${quote(location)} is neither a folder nor s3://bucket/prefix`);
  // The SDK is slow to load, and embedded mode does not need it.
  const { S3Store } = await import('./s3-store.js');
  return S3Store.open(bucket, prefix && `${prefix}/`);
}

/** Refuses a store on which two writers could both create one object, since each commit relies on only one winning. */
export async function checkCreateOnly(store: ObjectStore): Promise<void> {
  const key = `_tidemark/probe-${randomUUID()}`;
  try {
    if (!(await store.create(key, Uint8Array.of(1)))) await store.put(key, Uint8Array.of(1));
  } catch (error) {
    // A full disk must not keep the server from starting and answering reads.
    if (isProblem(error, 'disk-full')) return;
    throw error;
  }
  await store.create(key, Uint8Array.of(2));
  const [kept] = await store.get(key);
  await store.delete([key]);
  if (kept !== 1) {
    throw storeRefused(store.url, 'it ignores If-None-Match, so one writer could overwrite the commit of another');
  }
}
