import type { BusRecord } from '#bus';

/** The bus delivers a megabyte or two at a time when it has that much waiting. */
const FULL_DELIVERY_BYTES = 512 * 1024;
const PAUSE_MS = 1000;
/** Timestamps are the producer's and prove nothing, so after this many `flushAfter`s any pause ends the wait. */
const MOST_AGES = 12;

/**
 * When a buffer's age calls for a flush. Rows in a backlog are late already, and flushing them by the clock would make a
 * tiny file for every key every few seconds, which keeps the writer too busy to catch up. They wait for the memory to fill.
 */
export class AgePolicy {
  private behindUntil = 0;
  private holdsBacklog = false;
  private hurriedAt = -Infinity;

  began(records: readonly BusRecord[], flushAfterMs: number, now = Date.now()): void {
    const bytes = records.reduce((sum, record) => sum + (record.value?.length ?? 0), 0);
    const isBehind = bytes >= FULL_DELIVERY_BYTES && now - records.at(-1)!.timestamp > flushAfterMs;
    this.behindUntil = isBehind ? Infinity : 0;
    this.holdsBacklog ||= isBehind;
  }

  ended(now = Date.now()): void {
    this.behindUntil = Math.min(this.behindUntil, now + PAUSE_MS);
  }

  /**
   * Whether to flush now, because a backlog has ended and its last rows are late already. A producer of old timestamps
   * makes a backlog of every large batch, so this says yes at most once in a `flushAfter`.
   */
  caughtUp(flushAfterMs: number, now = Date.now()): boolean {
    const isDue = this.holdsBacklog && now - this.hurriedAt >= flushAfterMs;
    if (isDue) this.hurriedAt = now;
    [this.holdsBacklog, this.behindUntil] = [false, 0];
    return isDue;
  }

  /** The time until the next look at a buffer that was begun at `since`, or 0 if it is due. */
  wait(since: number, flushAfterMs: number, now = Date.now()): number {
    const age = now - since;
    if (age < flushAfterMs) return flushAfterMs - age;
    const isTakingIn = this.behindUntil === Infinity;
    return isTakingIn || (now < this.behindUntil && age < MOST_AGES * flushAfterMs) ? PAUSE_MS : 0;
  }
}
