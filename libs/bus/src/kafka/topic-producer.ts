import { Kafka, type Message, type Producer } from 'kafkajs';
import type { OutgoingRecord } from '../bus.js';
import { type Deferred, deferred } from '../deferred.js';
import type { KafkaSettings } from '../kafka-settings.js';
import { RenewedClient } from './client.js';
import { errorType } from './errors.js';

/** A little under the 1 MB that a broker takes by default. */
const BATCH_BYTES = 1_000_000;
/** kafkajs groups a send's messages in quadratic time. */
const BATCH_RECORDS = 1_000;
const RECORD_OVERHEAD = 32;

/** Failures that wrote nothing and that a new producer cures: the topic was recreated, or has gained partitions. */
const STALE_PRODUCER = ['OUT_OF_ORDER_SEQUENCE_NUMBER', 'UNKNOWN_PRODUCER_ID', 'UNLISTED_PARTITION'];

interface Batch {
  messages: Message[];
  bytes: number;
  firstOffset: Deferred<number>;
}

/**
 * An idempotent producer for one topic. A partition has one send in flight, and gathers what comes meanwhile. kafkajs
 * takes back the sequence numbers of a send that fails, so a second send could reuse them and be dropped as a repeat.
 */
export class TopicProducer {
  private readonly producer: RenewedClient<Producer>;
  private readonly queues = new Map<number, Batch[]>();

  constructor(
    settings: KafkaSettings,
    private readonly topic: string,
  ) {
    this.producer = new RenewedClient(settings, async (config) => {
      const producer = new Kafka(config).producer({
        idempotent: true,
        allowAutoTopicCreation: false,
        createPartitioner: () => (args) => args.message.partition ?? 0,
        retry: config.retry,
      });
      await producer.connect();
      return producer;
    });
  }

  /** The record's offset, once all in-sync replicas have it. */
  send({ partition, key, headers, value }: OutgoingRecord): Promise<number> {
    const bytes = [key ?? '', ...Object.entries(headers).flat()].reduce(
      (sum, text) => sum + Buffer.byteLength(text) + 4,
      value.length + RECORD_OVERHEAD,
    );
    const batch = this.batchWithRoom(partition, bytes);
    batch.bytes += bytes;
    const message = { partition, key, headers, value: Buffer.from(value.buffer, value.byteOffset, value.length) };
    const index = batch.messages.push(message) - 1;
    return batch.firstOffset.promise.then((first) => first + index);
  }

  close(): void {
    this.producer.close();
  }

  private batchWithRoom(partition: number, bytes: number): Batch {
    const queue = this.queues.get(partition) ?? this.startQueue(partition);
    const last = queue.at(-1);
    if (last && last.bytes + bytes <= BATCH_BYTES && last.messages.length < BATCH_RECORDS) return last;
    const batch: Batch = { messages: [], bytes: 0, firstOffset: deferred() };
    queue.push(batch);
    return batch;
  }

  private startQueue(partition: number): Batch[] {
    const queue: Batch[] = [];
    this.queues.set(partition, queue);
    queueMicrotask(() => void this.drain(partition, queue));
    return queue;
  }

  private async drain(partition: number, queue: Batch[]): Promise<void> {
    for (let batch = queue.shift(); batch; batch = queue.shift()) {
      const { messages } = batch;
      try {
        const offset = await this.produce(messages).catch((error: unknown) => {
          if (!STALE_PRODUCER.includes(errorType(error) ?? '')) throw error;
          return this.produce(messages);
        });
        batch.firstOffset.resolve(offset);
      } catch (error) {
        // Those behind it fail too, or each would wait out a deadline of its own.
        for (const failed of [batch, ...queue.splice(0)]) failed.firstOffset.reject(error);
      }
    }
    this.queues.delete(partition);
  }

  private produce(messages: Message[]): Promise<number> {
    return this.producer.use(async (producer) => {
      const [written] = await producer.send({ topic: this.topic, messages, acks: -1, timeout: 5_000 });
      if (written) return Number(written.baseOffset);
      // kafkajs sends nothing, and says nothing, for a partition that is newer than its metadata.
      const message = `${this.topic} has no partition ${messages[0].partition}`;
      throw Object.assign(new Error(message), { type: 'UNLISTED_PARTITION' });
    });
  }
}
