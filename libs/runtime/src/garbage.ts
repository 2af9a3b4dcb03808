import { setFlagsFromString } from 'node:v8';
import { MessageChannel } from 'node:worker_threads';
import { movableBuffers } from './transfer.js';

const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees a value's large buffers now, except those that `kept` shares, by moving them into a closed port. Every view of
 * them becomes empty. Left to V8, hundreds of megabytes would wait, and each 64 MB would cost a full collection.
 */
export function release(value: unknown, kept?: unknown): void {
  const buffers = movableBuffers(value);
  for (const buffer of movableBuffers(kept)) buffers.delete(buffer);
  nowhere.postMessage(null, [...buffers]);
}

/** On a large machine V8 lets a heap grow fourfold between collections, which no memory budget could allow for. */
export const keepHeapTight = (): void => setFlagsFromString('--heap-growing-percent=25');
