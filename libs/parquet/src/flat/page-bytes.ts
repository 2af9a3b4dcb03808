// Numbers of any width are packed from their lowest bit up, and read a 32-bit word at a time.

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

/** Only one page is open at a time. */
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
