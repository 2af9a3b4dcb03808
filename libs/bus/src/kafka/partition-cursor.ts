import { log } from '#runtime';
import type { BusRecord, PartitionReader, Position } from '../bus.js';
import { fingerprintOf } from '../fingerprint.js';
import { backOff } from '../waiting.js';
import { DEADLINE_MS, RenewedClient } from './client.js';
import { reasonOf } from './errors.js';
import { committedBatches, type Fetched, type FetchOptions, fetchPartition } from './fetch.js';
import { type BrokerConnection, connectBroker } from './internals.js';
import { offsetAt, type Topic, type TopicCatalog } from './topic-catalog.js';

/** With one delivery, this is all that a partition holds in memory, however long its backlog. */
const FETCH_BYTES = 2 << 20;
const DELIVERY_BYTES = 1 << 20;
const POLL_MS = 1_000;
/** A waiting fetch fails when its topic is deleted. With none waiting for this long, the topic may be another one. */
const UNWATCHED_MS = 100;

type Receiver = Pick<PartitionReader, 'accept' | 'caughtUp' | 'missed' | 'recreated'>;

/** Reads one partition over a connection of its own, and carries on through whatever happens to brokers and topics. */
export class PartitionCursor {
  private readonly leader: RenewedClient<BrokerConnection>;
  private next: number | 'start' | 'end' = 'start';
  private last?: { offset: number; fingerprint: number };
  private watchedAt = -Infinity;
  private throttleMs = 0;

  constructor(
    catalog: TopicCatalog,
    private readonly topic: Topic,
    private readonly partition: number,
    private readonly receiver: Receiver,
    private readonly signal: AbortSignal,
  ) {
    this.leader = new RenewedClient(catalog.settings, async (config) => {
      const leader = (await catalog.leaders(topic)).at(partition);
      if (!leader) throw new Error(`${topic.name} has no partition ${partition}`);
      return connectBroker(config, leader);
    });
    signal.addEventListener('abort', () => this.leader.close());
  }

  /** Delivers until the signal aborts. It throws only what `accept` throws, or if a batch cannot be decoded. */
  async follow(from: Position | 'start' | 'end'): Promise<void> {
    this.next = typeof from === 'string' ? from : from.next;
    if (typeof from !== 'string' && from.fingerprint !== undefined) {
      this.last = { offset: from.next - 1, fingerprint: from.fingerprint };
    }
    for (let failures = 0; !this.signal.aborted;) {
      const step = await this.fetchNext().catch(async (error: unknown) => {
        this.watchedAt = -Infinity;
        // The first failure is often only a leader that has moved.
        if (++failures % 30 === 2) this.warn(error);
        await backOff(failures, this.signal);
      });
      if (!step) continue;
      failures = 0;
      await this.deliver(step.offset, step.fetched);
    }
  }

  private async fetchNext(): Promise<{ offset: number; fetched: Fetched }> {
    const watched = performance.now() - this.watchedAt < UNWATCHED_MS;
    const offset = watched && typeof this.next === 'number' ? this.next : await this.locate();
    const askedAt = performance.now();
    const fetched = await this.fetch({ offset, maxBytes: FETCH_BYTES, maxWaitTime: POLL_MS });
    // The answer may have waited while this process was frozen.
    this.watchedAt = Math.min(performance.now(), askedAt + POLL_MS);
    return { offset, fetched };
  }

  /** Checks that the topic is still the one that was being read, and still holds the next offset. */
  private async locate(): Promise<number> {
    const [start, end] = await Promise.all([this.offsetAt('start'), this.offsetAt('end')]);
    if (typeof this.next === 'string') return (this.next = { start, end }[this.next]);
    const isAnother = this.next > end || (await this.lastRecordDiffers(start));
    this.signal.throwIfAborted();
    if (isAnother) {
      [this.next, this.last] = [0, undefined];
      this.receiver.recreated();
    }
    if (this.next < start) {
      this.receiver.missed(this.next, start);
      this.next = start;
    }
    return this.next;
  }

  /** A record that retention or compaction has removed proves nothing. */
  private async lastRecordDiffers(start: number): Promise<boolean> {
    if (!this.last || this.last.offset < start) return false;
    const { offset, fingerprint } = this.last;
    const { batches } = await this.fetch({ offset, maxBytes: 1, maxWaitTime: POLL_MS });
    if (batches.length === 0) throw new Error(`offset ${offset} cannot be read yet`);
    const records: BusRecord[] = [];
    batches[0].decodeInto(records, offset);
    return records[0]?.offset === offset && fingerprintOf(records[0]) !== fingerprint;
  }

  private async deliver(from: number, fetched: Fetched): Promise<void> {
    const batches = committedBatches(fetched);
    for (let index = 0; index < batches.length && !this.signal.aborted;) {
      const records: BusRecord[] = [];
      for (let bytes = 0; index < batches.length && bytes < DELIVERY_BYTES;) {
        bytes += batches[index++].decodeInto(records, from);
      }
      const last = records.at(-1);
      if (!last) continue;
      this.last = { offset: last.offset, fingerprint: fingerprintOf(last) };
      await this.receiver.accept(records);
    }
    this.next = Math.max(from, fetched.batches.at(-1)?.nextOffset ?? from);
    if (this.next === fetched.end && !this.signal.aborted) this.receiver.caughtUp();
  }

  private async fetch(options: FetchOptions): Promise<Fetched> {
    const fetched = await this.ask((broker) => fetchPartition(broker, this.topic.name, this.partition, options));
    this.throttleMs = fetched.throttleMs;
    return fetched;
  }

  private offsetAt(edge: 'start' | 'end'): Promise<number> {
    return this.ask((broker) => offsetAt(edge, broker, this.topic.name, this.partition));
  }

  private ask<T>(question: (broker: BrokerConnection) => Promise<T>): Promise<T> {
    return this.leader.use(question, 2 * DEADLINE_MS + this.throttleMs);
  }

  private warn(error: unknown): void {
    if (this.signal.aborted) return;
    const { topic, partition } = this;
    log.warn({ topic: topic.name, partition, cause: reasonOf(error) }, 'A partition cannot be read; still trying');
  }
}
