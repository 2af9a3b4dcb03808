// Numbers of any width are packed from their lowest bit up, and read and written a 32-bit word at a time.

/** A word that starts in a page's last byte reaches past it. */
const OVERSHOOT = 8;
const MOST_KEPT = 1 << 20;

/** Working memory that serves one page after another, since new memory would cost more than the work in it. */
export class Scratch {
  private memory = new ArrayBuffer(0);

  /** It holds whatever its last user left. */
  bytes(length: number): Buffer {
    if (length > MOST_KEPT) return Buffer.allocUnsafeSlow(length);
    if (length > this.memory.byteLength) this.memory = new ArrayBuffer(2 * length);
    return Buffer.from(this.memory, 0, length);
  }

  words(length: number): Int32Array {
    return new Int32Array(this.bytes(4 * length).buffer, 0, length);
  }
}

const pageMemory = new Scratch();

/** Only one page is open at a time, to write or to read. */
export class PageWriter {
  at = 0;
  readonly bytes: Buffer;
  readonly view: DataView;
  private word = 0;
  private used = 0;

  constructor(mostBytes: number) {
    this.bytes = pageMemory.bytes(mostBytes + OVERSHOOT);
    this.view = new DataView(this.bytes.buffer, 0, this.bytes.length);
  }

  byte(value: number): void {
    this.view.setUint8(this.at++, value);
  }

  varint(value: number): void {
    for (; value > 0x7f; value >>>= 7) this.byte(value | 0x80);
    this.byte(value);
  }

  zigzag(value: bigint): void {
    let rest = (value << 1n) ^ (value >> 63n);
    for (; rest > 0x7fn; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    this.byte(Number(rest));
  }

  /** Up to 32 bits of a value that has no more. A series of them ends with `endBits`. */
  bits(value: number, width: number): void {
    this.word |= value << this.used;
    if ((this.used += width) < 32) return;
    this.view.setInt32(this.at, this.word, true);
    this.at += 4;
    this.used -= 32;
    // Two shifts, because one of 32 would be taken for 0.
    this.word = (value >>> 1) >>> (width - this.used - 1);
  }

  endBits(): void {
    this.view.setInt32(this.at, this.word, true);
    this.at += (this.used + 7) >> 3;
    this.word = this.used = 0;
  }

  words(words: Int32Array): void {
    this.bytes.set(new Uint8Array(words.buffer, words.byteOffset, words.byteLength), this.at);
    this.at += words.byteLength;
  }

  written(): Buffer {
    return this.bytes.subarray(0, this.at);
  }
}

export class PageReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** Under this name, hyparquet's readers of numbers move it on. */
  offset = 0;

  constructor(page: Uint8Array) {
    this.bytes = pageMemory.bytes(page.length + OVERSHOOT);
    this.bytes.set(page);
    this.view = new DataView(this.bytes.buffer, 0, this.bytes.length);
  }

  byte(): number {
    return this.view.getUint8(this.offset++);
  }

  /** Up to 32 bits, from so many bits past the offset, which stays where it is. */
  bitsAt(bit: number, width: number): number {
    const at = this.offset + (bit >>> 3);
    const shift = bit & 7;
    const word = (this.view.getInt32(at, true) >>> shift) | ((this.view.getUint8(at + 4) << 1) << (31 - shift));
    return width === 32 ? word : word & ~(-1 << width);
  }

  words(into: Int32Array): void {
    const bytes = this.bytes.subarray(this.offset, (this.offset += into.byteLength));
    new Uint8Array(into.buffer, into.byteOffset, into.byteLength).set(bytes);
  }
}
