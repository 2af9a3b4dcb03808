import { readFileSync } from 'node:fs';

/** A place in the workspace. 0 stands for none. */
export type Address = number;

type Kernel = (...parameters: (number | boolean)[]) => number;

/** The exports of assembly/index.ts, where each is described. */
type Kernels = Record<
  | 'combineMasks'
  | 'compareValues'
  | 'countMask'
  | 'expandEntries'
  | 'findBounds'
  | 'gather'
  | 'invertMask'
  | 'keepPresent'
  | 'listCodes'
  | 'mergeKeys'
  | 'numberDistinct'
  | 'packMask'
  | 'powersOfTen'
  | 'rowsOfMask'
  | 'scanCsv'
  | 'scanJson'
  | 'spellRows'
  | 'sumStretches'
  | 'unpackMask'
  | 'workspaceStart'
  | 'writeDeltas'
  | 'writeRuns',
  Kernel
> & { memory: { buffer: ArrayBuffer; grow(pages: number): void } };

// Node's types leave WebAssembly to those of the DOM.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernels };
};

const PAGE_BYTES = 1 << 16;
/** A kernel may read and write this far past the end of an array. */
export const OVERSHOOT = 64;
/** WebAssembly's memory cannot shrink, so a workspace that has grown past this is replaced once it is not in use. */
const MOST_KEPT = 24 << 20;
/** Addresses pass through signed words. */
const MOST_BYTES = 2 ** 31 - PAGE_BYTES;

/**
 * The one memory that kernels can reach. Their input is copied in and their results out, which costs little beside
 * reading either from main memory. Making room may move the memory, so addresses last and views do not.
 */
export class Workspace {
  readonly kernels: Kernels;
  bytes!: Buffer;
  words!: Int32Array;
  private top: Address;

  private static module?: object;
  private static current?: Workspace;
  private depth = 0;

  /** Runs work that does not wait, and then takes back the room that it was given. Calls may nest. */
  static use<Result>(work: (workspace: Workspace) => Result): Result {
    const workspace = (Workspace.current ??= new Workspace());
    const { top } = workspace;
    workspace.depth++;
    try {
      return work(workspace);
    } finally {
      workspace.top = top;
      if (--workspace.depth === 0 && workspace.bytes.length > MOST_KEPT) Workspace.current = undefined;
    }
  }

  private constructor() {
    Workspace.module ??= new WebAssembly.Module(
      readFileSync(new URL('../../../../build/kernels.wasm', import.meta.url)),
    );
    this.kernels = new WebAssembly.Instance(Workspace.module).exports;
    this.top = this.kernels.workspaceStart();
    this.makeViews();
  }

  /** Room that holds whatever its last user left. */
  room(bytes: number): Address {
    const at = (this.top + 15) & ~15;
    const end = at + bytes + OVERSHOOT;
    if (end > MOST_BYTES) throw new RangeError('These rows are too large to be worked on at once');
    if (end > this.bytes.length) {
      this.kernels.memory.grow(Math.ceil((end - this.bytes.length) / PAGE_BYTES));
      this.makeViews();
    }
    this.top = end;
    return at;
  }

  put(array: ArrayBufferView | null | undefined): Address {
    if (!array) return 0;
    const at = this.room(array.byteLength);
    this.bytes.set(bytesOf(array), at);
    return at;
  }

  putWords(words: readonly number[]): Address {
    const at = this.room(4 * words.length);
    this.words.set(words, at >> 2);
    return at;
  }

  /** Fills the array from an address. */
  copyTo<Target extends ArrayBufferView>(target: Target, at: Address): Target {
    bytesOf(target).set(this.view(at, target.byteLength));
    return target;
  }

  /** A copy with memory of its own. */
  copy(at: Address, length: number): Buffer {
    return this.copyTo(Buffer.allocUnsafeSlow(length), at);
  }

  view(at: Address, length: number): Uint8Array {
    return new Uint8Array(this.bytes.buffer, at, length);
  }

  wordView(at: Address, length: number): Int32Array {
    return new Int32Array(this.bytes.buffer, at, length);
  }

  private makeViews(): void {
    this.bytes = Buffer.from(this.kernels.memory.buffer);
    this.words = new Int32Array(this.kernels.memory.buffer);
  }
}

const bytesOf = (array: ArrayBufferView): Uint8Array =>
  array instanceof Uint8Array ? array : new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
