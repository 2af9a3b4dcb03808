import { isSharedArrayBuffer } from 'node:util/types';
import * as threads from 'node:worker_threads';

const SMALLEST_MOVED = 4096;

/** Such as the buffers of native addons. Node 20 passes over them by itself, and later releases throw. */
const { isMarkedAsUntransferable = () => false } = threads as { isMarkedAsUntransferable?: (value: object) => boolean };

/** A buffer of `Buffer.poolSize` bytes may be a slab of Node's Buffer pool, which other code still uses. */
const canMove = (buffer: ArrayBufferLike): buffer is ArrayBuffer =>
  buffer.byteLength >= SMALLEST_MOVED &&
  buffer.byteLength !== Buffer.poolSize &&
  !isSharedArrayBuffer(buffer) &&
  !isMarkedAsUntransferable(buffer);

/** The large buffers inside a value, which can move to another thread with no copy. */
export function movableBuffers(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (canMove(value.buffer)) found.add(value.buffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const member of Object.values(value)) movableBuffers(member, found);
  }
  return found;
}

/** Plain data with typed arrays of its own, to be moved in its place. It copies once, where `structuredClone` does twice. */
export function copyOf<Value>(value: Value): Value {
  if (ArrayBuffer.isView(value))
    return canMove(value.buffer) ? (Uint8Array.prototype.slice.call(value) as Value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, copyOf(member)])) as Value;
}

/** The pieces in a buffer of its own, which can move to another thread. `Buffer.concat` may give part of a pool. */
export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
  return bytes;
}
