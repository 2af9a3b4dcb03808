// What Tidemark takes from below kafkajs's public API, which is why its version is pinned. kafkajs's consumer resets a
// lost offset in silence, holds up all partitions for one, and decompresses a whole fetch at once. So it only keeps the
// group, and each partition is fetched over one of these connections.
import { createRequire } from 'node:module';
import { type Broker, type ITopicConfig, Kafka, type KafkaConfig, type TopicOffsets } from 'kafkajs';

export interface BrokerConnection extends Broker {
  createTopics(request: { topics: ITopicConfig[] }): Promise<unknown>;
  listOffsets(request: {
    isolationLevel: number;
    topics: { topic: string; partitions: { partition: number; timestamp: number }[] }[];
  }): Promise<{ responses: TopicOffsets[] }>;
  connectionPool: {
    getConnection(): Promise<{ send(call: { request: unknown; response: unknown }): Promise<Buffer> }>;
  };
}

type FetchRequest = Parameters<Broker['fetch']>[0];

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

const require = createRequire(import.meta.url);
const internal = <T>(path: string) => require(`kafkajs/src/${path}`) as T;

const BrokerClass = internal<new (options: object) => BrokerConnection>('broker');
const ConnectionPool = internal<new (options: object) => object>('network/connectionPool');
const fetchVersion11 = internal<(request: FetchRequest) => unknown>('protocol/requests/fetch/v11/request');

export const { createErrorFromCode } = internal<{ createErrorFromCode: (code: number) => Error }>('protocol/error');

// An empty queue would re-arm its timer for ever, about 900 times a second for each connection.
const queue = internal<{ prototype: RequestQueue }>('network/requestQueue').prototype;
const { scheduleCheckPendingRequests } = queue;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheckPendingRequests.call(this);
};

export interface Address {
  host: string;
  port: number;
}

export async function connectBroker(config: KafkaConfig, { host, port }: Address): Promise<BrokerConnection> {
  const logger = new Kafka(config).logger();
  const connectionPool = new ConnectionPool({ ...config, host, port, logger, enforceRequestTimeout: false });
  const broker = new BrokerClass({ connectionPool, logger, allowAutoTopicCreation: false });
  await broker.connect();
  return broker;
}

/** The undecoded answer to a Fetch of version 11, which Kafka has known since 2.3. */
export async function fetchBytes(broker: BrokerConnection, request: FetchRequest): Promise<Buffer> {
  const connection = await broker.connectionPool.getConnection();
  const unchanged = (bytes: Buffer) => bytes;
  const response = { decode: unchanged, parse: unchanged };
  return connection.send({ request: fetchVersion11({ replicaId: -1, ...request }), response });
}
