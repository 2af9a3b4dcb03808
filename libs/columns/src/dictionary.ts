/** Entry `code` is the bytes from `offsets[code]` to `offsets[code + 1]`. */
export interface Dictionary {
  offsets: Int32Array;
  bytes: Uint8Array;
}

// A value that starts with a byte-order mark keeps it.
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

export const emptyDictionary = (): Dictionary => ({ offsets: new Int32Array(1), bytes: new Uint8Array(0) });

export const entryCount = ({ offsets }: Dictionary): number => offsets.length - 1;

export const entryBytes = ({ offsets, bytes }: Dictionary, code: number): Uint8Array =>
  bytes.subarray(offsets[code], offsets[code + 1]);

export const entryText = (dictionary: Dictionary, code: number): string => utf8.decode(entryBytes(dictionary, code));

/** Byte order, which for UTF-8 is the order of code points, as in Parquet and SQL. */
export function compareEntries(a: Dictionary, codeA: number, b: Dictionary, codeB: number): number {
  const startA = a.offsets[codeA];
  const startB = b.offsets[codeB];
  const lengthA = a.offsets[codeA + 1] - startA;
  const lengthB = b.offsets[codeB + 1] - startB;
  for (let at = 0, shared = Math.min(lengthA, lengthB); at < shared; at++) {
    const difference = a.bytes[startA + at] - b.bytes[startB + at];
    if (difference !== 0) return difference;
  }
  return lengthA - lengthB;
}

function hashOf(source: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ source[at], 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Gives equal bytes the same code, without making a string of them. */
export class DictionaryBuilder {
  // V8 keeps arrays of up to 64 bytes on its heap, where they are far cheaper to make.
  private offsets = new Int32Array(9);
  private hashes = new Int32Array(8);
  private bytes = new Uint8Array(64);
  /** An open-addressed table of code + 1, at most half full. */
  private slots = new Int32Array(16);
  private size = 0;
  private last = -1;

  intern(source: Uint8Array, start: number, end: number): number {
    // Observations repeat their neighbour's text far more often than not.
    if (this.last >= 0 && this.holds(this.last, source, start, end)) return this.last;
    if (this.size === this.hashes.length) this.grow();

    const hash = hashOf(source, start, end);
    const slot = this.slotOf(hash, source, start, end);
    if (this.slots[slot] !== 0) return (this.last = this.slots[slot] - 1);
    this.hashes[this.size] = hash;
    this.append(source, start, end);
    this.slots[slot] = this.size;
    return (this.last = this.size - 1);
  }

  /** The code that these bytes have been given, or -1. */
  find(source: Uint8Array, start: number, end: number): number {
    return this.slots[this.slotOf(hashOf(source, start, end), source, start, end)] - 1;
  }

  get byteLength(): number {
    return this.offsets.byteLength + this.hashes.byteLength + this.bytes.byteLength + this.slots.byteLength;
  }

  finish(): Dictionary {
    return { offsets: this.offsets.slice(0, this.size + 1), bytes: this.bytes.slice(0, this.offsets[this.size]) };
  }

  /** The slot that has these bytes, or the empty one where they belong. */
  private slotOf(hash: number, source: Uint8Array, start: number, end: number): number {
    const mask = this.slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const code = this.slots[slot] - 1;
      if (code < 0 || (this.hashes[code] === hash && this.holds(code, source, start, end))) return slot;
    }
  }

  private holds(code: number, source: Uint8Array, start: number, end: number): boolean {
    const { bytes } = this;
    let own = this.offsets[code];
    if (this.offsets[code + 1] - own !== end - start) return false;
    for (let at = start; at < end; at++) if (bytes[own++] !== source[at]) return false;
    return true;
  }

  private append(source: Uint8Array, start: number, end: number): void {
    let used = this.offsets[this.size];
    if (used + end - start > this.bytes.length) {
      const larger = new Uint8Array(2 * (used + end - start));
      larger.set(this.bytes);
      this.bytes = larger;
    }
    const { bytes } = this;
    for (let at = start; at < end; at++) bytes[used++] = source[at];
    this.offsets[++this.size] = used;
  }

  private grow(): void {
    const { offsets, hashes, size } = this;
    this.offsets = new Int32Array(2 * size + 1);
    this.offsets.set(offsets);
    this.hashes = new Int32Array(2 * size);
    this.hashes.set(hashes);
    this.slots = new Int32Array(4 * size);
    const mask = this.slots.length - 1;
    for (let code = 0; code < size; code++) {
      let slot = hashes[code] & mask;
      while (this.slots[slot] !== 0) slot = (slot + 1) & mask;
      this.slots[slot] = code + 1;
    }
  }
}

/** Translates one dictionary's codes into another's, adding entries on demand. It expects about `uses` lookups. */
export class Recoding {
  /** Caches each new code + 1. It is left empty for few lookups in a large dictionary, as zeroing would cost more. */
  private readonly known: Int32Array;

  constructor(
    private readonly from: Dictionary,
    private readonly to: DictionaryBuilder,
    uses: number,
  ) {
    this.known = new Int32Array(entryCount(from) <= 16 * uses ? entryCount(from) : 0);
  }

  of(code: number): number {
    const { known, from } = this;
    if (code < known.length && known[code] !== 0) return known[code] - 1;
    const recoded = this.to.intern(from.bytes, from.offsets[code], from.offsets[code + 1]);
    if (code < known.length) known[code] = recoded + 1;
    return recoded;
  }
}
