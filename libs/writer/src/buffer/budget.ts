import { EventEmitter, once } from 'node:events';
import { bytesHeld } from '../metrics.js';

export interface Holder {
  /** What it holds and has not begun to flush. */
  readonly bufferedBytes: number;
  flushForMemory(): void;
}

/** A flush may need as much again as its rows take, for their order and for the files. */
export const FLUSH_COPIES = 2;

/** The one limit on rows in memory, over all datasets. It has room for two full flushes, side by side. */
export class MemoryBudget {
  /** When a buffer was last flushed to make room, which is the sign of a backlog. */
  pressedAt = 0;
  readonly holders = new Set<Holder>();
  private held = 0;
  private readonly events = new EventEmitter().setMaxListeners(0);

  constructor(private readonly limit: number) {}

  /** Whether the process holds as much as its buffers may. */
  get isTight(): boolean {
    return this.held >= this.bufferLimit;
  }

  private get bufferLimit(): number {
    return this.limit / (2 * FLUSH_COPIES);
  }

  charge(bytes: number): void {
    bytesHeld.set((this.held += bytes));
  }

  release(bytes: number): void {
    this.charge(-bytes);
    this.events.emit('release');
  }

  /** Resolves when more rows may be taken in. */
  async room(signal: AbortSignal): Promise<void> {
    const holders = [...this.holders];
    while (holders.reduce((sum, holder) => sum + holder.bufferedBytes, 0) >= this.bufferLimit) {
      this.pressedAt = Date.now();
      holders.reduce((a, b) => (b.bufferedBytes > a.bufferedBytes ? b : a)).flushForMemory();
    }
    while (this.held >= this.limit) await once(this.events, 'release', { signal });
  }
}
