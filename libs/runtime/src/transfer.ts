// Smaller buffers may be slabs of Node's Buffer pool, which other code still uses. Copying them costs little.
const SMALLEST_MOVED = 64 * 1024 + 1;

/** The large buffers inside a value, which can move to another thread with no copy. */
export function movableBuffers(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    const { buffer } = value;
    if (buffer.byteLength >= SMALLEST_MOVED && !(buffer instanceof SharedArrayBuffer)) found.add(buffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const member of Object.values(value)) movableBuffers(member, found);
  }
  return found;
}
