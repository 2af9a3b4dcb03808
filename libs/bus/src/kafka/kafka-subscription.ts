import { gauge, log } from '#runtime';
import type { Subscription } from '../bus.js';
import { Membership } from './membership.js';
import { PartitionFeed, type Source } from './partition-feed.js';

const lag = gauge('kafka_lag_messages', 'Messages that are in Kafka and not yet in the table', [
  'dataset',
  'partition',
]);

const REPORT_MS = 3_000;

/** This process's share of a dataset's partitions. */
export class KafkaSubscription implements Subscription {
  private readonly feeds = new Map<number, PartitionFeed>();
  /** The last flush of each partition that was taken away. */
  private readonly stops = new Map<number, Promise<void>>();
  private readonly membership: Membership;
  private readonly timer = setInterval(() => void this.report(), REPORT_MS).unref();
  private recordedOffsets = '';
  private closing?: Promise<void>;

  constructor(
    private readonly source: Source,
    group: string,
  ) {
    this.membership = new Membership(source.catalog, source.topic, group, (partitions) => this.assign(partitions));
  }

  close(): Promise<void> {
    return (this.closing ??= this.flushAndLeave());
  }

  private async flushAndLeave(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all([...this.stops.values(), ...[...this.feeds.values()].map((feed) => feed.stop())]);
    await this.recordOffsets();
    for (const partition of this.feeds.keys()) this.drop(partition);
    await this.membership.leave();
  }

  /** A partition that stays keeps its reader. While one moves it has two for a moment, and the table's fence decides. */
  private assign(partitions: number[]): void {
    if (this.closing) return;
    log.info({ dataset: this.source.dataset, partitions }, 'Partitions assigned');
    for (const partition of this.feeds.keys()) if (!partitions.includes(partition)) this.drop(partition);
    for (const partition of partitions.filter((partition) => !this.feeds.has(partition))) {
      const lastFlush = this.stops.get(partition) ?? Promise.resolve();
      this.feeds.set(partition, new PartitionFeed(this.source, partition, lastFlush));
    }
  }

  private drop(partition: number): void {
    const feed = this.feeds.get(partition);
    if (feed) this.stops.set(partition, feed.stop());
    this.feeds.delete(partition);
    lag.remove({ dataset: this.source.dataset, partition });
  }

  private async report(): Promise<void> {
    if (this.feeds.size === 0) return;
    const { dataset, topic, catalog } = this.source;
    const [ends] = await Promise.all([catalog.endOffsets(topic).catch(() => undefined), this.recordOffsets()]);
    if (!ends) return;
    for (const [partition, { committed = 0 }] of this.feeds) {
      lag.set({ dataset, partition }, Math.max(0, (ends[partition] ?? 0) - committed));
    }
  }

  private async recordOffsets(): Promise<void> {
    const offsets = [...this.feeds]
      .filter(([, { committed }]) => committed !== undefined)
      .map(([partition, { committed }]) => ({ topic: this.source.topic.name, partition, offset: String(committed) }));
    const text = JSON.stringify(offsets);
    if (offsets.length === 0 || text === this.recordedOffsets) return;
    if (await this.membership.commit(offsets)) this.recordedOffsets = text;
  }
}
