import { type Consumer, Kafka, type TopicPartitionOffset } from 'kafkajs';
import { log } from '#runtime';
import { deferred } from '../deferred.js';
import { KAFKA_DEFAULTS } from '../kafka-settings.js';
import { backOff, within } from '../waiting.js';
import { Sockets } from './client.js';
import { reasonOf } from './errors.js';
import type { Topic, TopicCatalog } from './topic-catalog.js';

const NEW_PARTITIONS_MS = 3_000;
const LEAVING_MS = 2_000;

/**
 * A place in a consumer group, which decides who reads which partition. Its consumer is paused for good and fetches
 * nothing, so that it sends heartbeats however long a reader takes.
 */
export class Membership {
  private readonly leaving = new AbortController();
  private readonly sessionTimeout: number;
  private readonly done: Promise<void>;
  private consumer?: Consumer;
  private expiry?: NodeJS.Timeout;
  private failures = 0;

  constructor(
    private readonly catalog: TopicCatalog,
    private readonly topic: Topic,
    private readonly groupId: string,
    private readonly onAssigned: (partitions: number[]) => void,
  ) {
    this.sessionTimeout = catalog.settings.sessionTimeoutMs ?? KAFKA_DEFAULTS.sessionTimeoutMs;
    this.done = this.run();
  }

  /** For lag monitors only. Gives whether it worked. */
  async commit(offsets: TopicPartitionOffset[]): Promise<boolean> {
    if (!this.consumer) return false;
    return within(LEAVING_MS, this.consumer.commitOffsets(offsets)).then(
      () => true,
      () => false,
    );
  }

  async leave(): Promise<void> {
    this.leaving.abort();
    await this.done;
    clearTimeout(this.expiry);
  }

  private async run(): Promise<void> {
    const { signal } = this.leaving;
    while (!signal.aborted) {
      const sockets = new Sockets();
      await this.belong(sockets).catch((error: unknown) => this.lost(error));
      const { consumer } = this;
      this.consumer = undefined;
      if (consumer) await within(LEAVING_MS, consumer.disconnect()).catch(() => {});
      sockets.close();
      await backOff(this.failures, signal);
    }
  }

  /** Joins, and stays until it is told to leave or the consumer crashes. */
  private async belong(sockets: Sockets): Promise<void> {
    const { groupId, sessionTimeout, topic } = this;
    const heartbeatInterval = Math.min(sessionTimeout / 8, 1_000);
    const config = sockets.configFor(this.catalog.settings);
    const consumer = (this.consumer = new Kafka(config).consumer({
      groupId,
      sessionTimeout,
      rebalanceTimeout: sessionTimeout,
      heartbeatInterval,
      maxWaitTimeInMs: heartbeatInterval / 2,
      metadataMaxAge: NEW_PARTITIONS_MS,
      allowAutoTopicCreation: false,
      retry: { ...config.retry, retries: 3 },
    }));
    const end = deferred();
    consumer.on(consumer.events.CRASH, ({ payload }) => end.reject(payload.error));
    consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
      // A join may complete just after this consumer was given up.
      if (this.consumer === consumer) this.joined(payload.memberAssignment[topic.name] ?? []);
      else setImmediate(() => void consumer.stop());
    });
    const join = async () => {
      await this.catalog.leaders(topic);
      await consumer.connect();
      await consumer.subscribe({ topics: [topic.name], fromBeginning: true });
      const running = consumer.run({ autoCommit: false });
      consumer.pause([{ topic: topic.name }]);
      await running;
    };
    join().catch(end.reject);
    const leave = () => end.resolve();
    this.leaving.signal.addEventListener('abort', leave);
    await end.promise.finally(() => this.leaving.signal.removeEventListener('abort', leave));
  }

  private joined(partitions: number[]): void {
    clearTimeout(this.expiry);
    this.expiry = undefined;
    this.failures = 0;
    this.onAssigned(partitions);
  }

  /** The partitions stay ours for one session. After that, the group has given them to others. */
  private lost(error: unknown): void {
    this.expiry ??= setTimeout(() => this.onAssigned([]), this.sessionTimeout);
    if (this.failures++ % 30 === 0) {
      log.warn({ group: this.groupId, cause: reasonOf(error) }, 'The group of writers cannot be reached; still trying');
    }
  }
}
