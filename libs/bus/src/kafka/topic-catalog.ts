import { setTimeout as sleep } from 'node:timers/promises';
import type { ITopicConfig } from 'kafkajs';
import { log } from '#runtime';
import { KAFKA_DEFAULTS, type KafkaSettings } from '../kafka-settings.js';
import { within } from '../waiting.js';
import { DEADLINE_MS, RenewedClient } from './client.js';
import { errorType } from './errors.js';
import { type Address, type BrokerConnection, connectBroker } from './internals.js';

const COUNT_CACHE_MS = 2_000;

export interface Topic {
  name: string;
  /** These apply only if it has to be created. */
  partitions?: number;
  retentionMs?: number;
}

/** What the brokers know about topics. Asking for the leaders of a missing topic creates it. */
export class TopicCatalog {
  private readonly connections = new Map<string, RenewedClient<BrokerConnection>>();
  private readonly counts = new Map<string, { count: Promise<number>; expiresAt: number }>();
  private readonly seeds: Address[];
  private closed = false;

  constructor(readonly settings: KafkaSettings) {
    this.seeds = settings.brokers.map((broker) => {
      const colon = broker.lastIndexOf(':');
      return { host: broker.slice(0, colon).replace(/^\[|\]$/g, ''), port: Number(broker.slice(colon + 1)) };
    });
  }

  /** The broker that leads each partition. */
  leaders(topic: Topic): Promise<Address[]> {
    return whileSettling(
      async () => (await this.findLeaders(topic)) ?? this.create(topic).then(() => this.describe(topic)),
    );
  }

  partitionCount(topic: Topic): Promise<number> {
    const known = this.counts.get(topic.name);
    if (known && Date.now() < known.expiresAt) return known.count;
    const entry = { count: this.leaders(topic).then(({ length }) => length), expiresAt: Infinity };
    entry.count.then(
      () => (entry.expiresAt = Date.now() + COUNT_CACHE_MS),
      () => (entry.expiresAt = 0),
    );
    this.counts.set(topic.name, entry);
    return entry.count;
  }

  /** None for a topic that is missing. A process that only reads may lack the settings to create it with. */
  endOffsets(topic: Topic): Promise<number[]> {
    return whileSettling(async () => {
      const ends = ((await this.findLeaders(topic)) ?? []).map((leader, partition) =>
        this.connection(leader).use((broker) => offsetAt('end', broker, topic.name, partition)),
      );
      return Promise.all(ends);
    });
  }

  async check(): Promise<void> {
    await within(
      DEADLINE_MS,
      this.askAny((broker) => broker.apiVersions()),
    );
  }

  close(): void {
    this.closed = true;
    for (const connection of this.connections.values()) connection.close();
  }

  private findLeaders(topic: Topic): Promise<Address[] | undefined> {
    return this.describe(topic).catch((error: unknown) => {
      if (errorType(error) === 'UNKNOWN_TOPIC_OR_PARTITION') return undefined;
      throw error;
    });
  }

  private async describe(topic: Topic): Promise<Address[]> {
    const { brokers, topicMetadata } = await this.askAny((broker) => broker.metadata([topic.name]));
    const partitions = topicMetadata[0].partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId);
    return partitions.map(({ partitionId, leader }) => {
      const broker = brokers.find(({ nodeId }) => nodeId === leader);
      if (!broker) throw new Error(`partition ${partitionId} of ${topic.name} has no leader`);
      return broker;
    });
  }

  private async create({ name, partitions = KAFKA_DEFAULTS.partitions, retentionMs }: Topic): Promise<void> {
    const { replication = -1, minInSync } = this.settings;
    const configEntries = Object.entries({ 'retention.ms': retentionMs, 'min.insync.replicas': minInSync })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => ({ name, value: String(value) }));
    const topic: ITopicConfig = {
      topic: name,
      numPartitions: partitions,
      replicationFactor: replication,
      configEntries,
    };
    try {
      await this.askAny((broker) => broker.createTopics({ topics: [topic] }));
      log.info({ topic: name, partitions }, 'Created a topic');
    } catch (error) {
      if (errorType(error) !== 'TOPIC_ALREADY_EXISTS') throw error;
    }
  }

  /** Asks the first broker that answers, and starts with that one the next time. */
  private async askAny<T>(question: (broker: BrokerConnection) => Promise<T>): Promise<T> {
    let failure: unknown;
    for (const seed of [...this.seeds]) {
      try {
        return await this.connection(seed).use(question);
      } catch (error) {
        // Under ZooKeeper only the controller creates topics.
        if (errorType(error) !== undefined && errorType(error) !== 'NOT_CONTROLLER') throw error;
        this.seeds.push(...this.seeds.splice(this.seeds.indexOf(seed), 1));
        failure = error;
      }
    }
    throw failure;
  }

  private connection(address: Address): RenewedClient<BrokerConnection> {
    if (this.closed) throw new Error('the client was closed');
    const key = `${address.host}:${address.port}`;
    const connection =
      this.connections.get(key) ?? new RenewedClient(this.settings, (config) => connectBroker(config, address));
    this.connections.set(key, connection);
    return connection;
  }
}

export async function offsetAt(
  edge: 'start' | 'end',
  broker: BrokerConnection,
  topic: string,
  partition: number,
): Promise<number> {
  const partitions = [{ partition, timestamp: edge === 'start' ? -2 : -1 }];
  const { responses } = await broker.listOffsets({ isolationLevel: 0, topics: [{ topic, partitions }] });
  return Number(responses[0].partitions[0].offset);
}

const SETTLING = ['UNKNOWN_TOPIC_OR_PARTITION', 'LEADER_NOT_AVAILABLE', 'NOT_LEADER_FOR_PARTITION'];

/** A new topic, or a new leader, takes a moment to be known to every broker. */
function whileSettling<T>(question: () => Promise<T>): Promise<T> {
  const giveUpAt = Date.now() + DEADLINE_MS - 500;
  const ask = (): Promise<T> =>
    question().catch((error: unknown) => {
      if (!SETTLING.includes(errorType(error) ?? '') || Date.now() > giveUpAt) throw error;
      return sleep(50).then(ask);
    });
  return within(DEADLINE_MS, ask());
}
