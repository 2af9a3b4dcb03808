import { log } from '#runtime';
import type { Bus, BusRecord, Feed, OutgoingRecord, PartitionReader, Receipt, Subscription } from '../bus.js';
import type { KafkaSettings } from '../kafka-settings.js';
import { type Listener, tell } from '../listeners.js';
import { DEFAULT_TOPIC_PREFIX, manifestsTopicName, rowsTopicName, writersGroupName } from '../topics.js';
import { backOff, within } from '../waiting.js';
import { kafkaUnavailable, reasonOf } from './errors.js';
import { KafkaSubscription } from './kafka-subscription.js';
import { PartitionCursor } from './partition-cursor.js';
import { type Topic, TopicCatalog } from './topic-catalog.js';
import { TopicProducer } from './topic-producer.js';

const orUnavailable = <T>(call: Promise<T>): Promise<T> =>
  call.catch((error: unknown) => Promise.reject(kafkaUnavailable(error)));

export class KafkaBus implements Bus {
  readonly durable = true;
  /** With its key and headers, a record stays under the 1 MB that a broker takes by default. */
  readonly maxRecordBytes = 900 << 10;
  private readonly prefix: string;
  private readonly manifests: Topic;
  private readonly catalog: TopicCatalog;
  private readonly producers = new Map<string, TopicProducer>();
  private readonly subscriptions = new Set<Subscription>();
  private readonly listeners: Listener[] = [];
  private readonly announcements = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();

  constructor(private readonly settings: KafkaSettings) {
    this.prefix = settings.topicPrefix ?? DEFAULT_TOPIC_PREFIX;
    // Nobody reads an old event: a process starts from the table's log.
    this.manifests = { name: manifestsTopicName(this.prefix), partitions: 1, retentionMs: 3_600_000 };
    this.catalog = new TopicCatalog(settings);
  }

  rowsTopic(dataset: string): string {
    return rowsTopicName(this.prefix, dataset);
  }

  partitions(dataset: string): Promise<number> {
    return orUnavailable(this.catalog.partitionCount(this.rows(dataset)));
  }

  endOffsets(dataset: string): Promise<number[]> {
    return orUnavailable(this.catalog.endOffsets(this.rows(dataset)));
  }

  publish(dataset: string, records: OutgoingRecord[]): Promise<Receipt[]> {
    return orUnavailable(this.send(this.rows(dataset), records));
  }

  /** It joins in the background, and keeps trying. */
  consume(dataset: string, open: (feed: Feed) => PartitionReader): Promise<Subscription> {
    const source = { dataset, topic: this.rows(dataset), catalog: this.catalog, open };
    const subscription = new KafkaSubscription(source, writersGroupName(this.prefix, dataset));
    this.subscriptions.add(subscription);
    return Promise.resolve({
      close: () => subscription.close().then(() => void this.subscriptions.delete(subscription)),
    });
  }

  async announce(dataset: string, event: Uint8Array): Promise<void> {
    const sending = this.send(this.manifests, [{ partition: 0, key: dataset, headers: {}, value: event }]).catch(
      (error: unknown) => log.warn({ dataset, cause: reasonOf(error) }, 'A manifest event was not sent'),
    );
    this.announcements.add(sending);
    await sending;
    this.announcements.delete(sending);
  }

  listen(listener: Listener): void {
    if (this.listeners.push(listener) === 1) void this.followManifests();
  }

  check(): Promise<void> {
    return orUnavailable(this.catalog.check());
  }

  async close(): Promise<void> {
    await Promise.all([...this.subscriptions].map((subscription) => subscription.close()));
    await within(1_000, Promise.all(this.announcements)).catch(() => {});
    this.closing.abort();
    for (const producer of this.producers.values()) producer.close();
    this.catalog.close();
  }

  private rows(dataset: string): Topic {
    const { partitions, retentionMs } = this.settings;
    return { name: this.rowsTopic(dataset), partitions, retentionMs };
  }

  private async send(topic: Topic, records: OutgoingRecord[]): Promise<Receipt[]> {
    await this.catalog.partitionCount(topic);
    this.closing.signal.throwIfAborted();
    const producer = this.producers.get(topic.name) ?? new TopicProducer(this.settings, topic.name);
    this.producers.set(topic.name, producer);
    const offsets = await Promise.all(records.map((record) => producer.send(record)));
    return offsets.map((offset, index) => ({ partition: records[index].partition, offset }));
  }

  private async followManifests(): Promise<void> {
    const accept = (records: BusRecord[]) => {
      for (const { value } of records) if (value) tell(this.listeners, value);
      return Promise.resolve();
    };
    // Lost events do no harm: readers find the commits in the log.
    const receiver = { accept, caughtUp() {}, missed() {}, recreated() {} };
    const cursor = new PartitionCursor(this.catalog, this.manifests, 0, receiver, this.closing.signal);
    for (let failures = 0; !this.closing.signal.aborted; await backOff(++failures, this.closing.signal)) {
      await cursor.follow('end').catch((err: unknown) => log.warn({ err }, 'A manifest event could not be read'));
    }
  }
}
