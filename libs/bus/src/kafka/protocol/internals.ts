// What Tidemark takes from below kafkajs's public API, which is why its version is pinned. kafkajs connects, logs in and
// encodes the requests that it knows. Its producer and consumer cannot be used: they know neither topic ids nor leader
// epochs, believe any one broker about the cluster, and let one partition hold up the rest.
import { createRequire } from 'node:module';
import { type ApiVersions, Kafka, type KafkaConfig, type Message, type TopicOffsets } from 'kafkajs';

export interface Address {
  host: string;
  port: number;
}

export interface GroupMember {
  groupId: string;
  memberId: string;
  groupGenerationId: number;
}

/** kafkajs's client of one broker, as far as it is used. */
export interface Broker {
  versions: Partial<ApiVersions>;
  connect(): Promise<void>;
  initProducerId(request: { transactionalId: null; transactionTimeout: number }): Promise<ProducerId>;
  produce(
    request: ProducerId & {
      timeout: number;
      topicData: { topic: string; partitions: { partition: number; firstSequence: number; messages: Message[] }[] }[];
    },
  ): Promise<{ topics: { partitions: { baseOffset: string }[] }[] }>;
  describeConfigs(request: {
    resources: { type: number; name: string; configNames: string[] }[];
  }): Promise<{ resources: { configEntries: { configName: string; configValue: string }[] }[] }>;
  findGroupCoordinator(request: { groupId: string; coordinatorType: 0 }): Promise<{ coordinator: Address }>;
  joinGroup(request: {
    groupId: string;
    memberId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    groupProtocols: { name: string; metadata: Buffer }[];
  }): Promise<{ generationId: number; memberId: string; members: { memberId: string }[] }>;
  syncGroup(request: {
    groupId: string;
    memberId: string;
    generationId: number;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  }): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: GroupMember): Promise<unknown>;
  leaveGroup(request: GroupMember): Promise<unknown>;
  offsetCommit(request: GroupMember & { topics: TopicOffsets[] }): Promise<unknown>;
  connectionPool: {
    getConnection(): Promise<{ send(call: { request: unknown; response: unknown }): Promise<Buffer> }>;
  };
}

export interface ProducerId {
  producerId: string;
  producerEpoch: number;
}

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

const require = createRequire(import.meta.url);
const internal = <T>(path: string) => require(`kafkajs/src/${path}`) as T;

const BrokerClass = internal<new (options: object) => Broker>('broker');
const ConnectionPool = internal<new (options: object) => object>('network/connectionPool');
const Encoder = internal<new () => { writeBuffer(bytes: Buffer): unknown }>('protocol/encoder');

export const { errorCodes } = internal<{ errorCodes: { code: number; type: string; message: string }[] }>(
  'protocol/error',
);

// An empty queue would re-arm its timer for ever, about 900 times a second for each connection.
const queue = internal<{ prototype: RequestQueue }>('network/requestQueue').prototype;
const { scheduleCheckPendingRequests } = queue;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheckPendingRequests.call(this);
};

export async function connectBroker(config: Omit<KafkaConfig, 'brokers'>, { host, port }: Address): Promise<Broker> {
  // Whatever it would log also reaches us as an error.
  const logger = new Kafka({ brokers: [], logLevel: 0 }).logger();
  const connectionPool = new ConnectionPool({ ...config, host, port, logger, enforceRequestTimeout: false });
  const broker = new BrokerClass({ connectionPool, logger });
  await broker.connect();
  return broker;
}

/** Sends a request that is encoded already, and gives the answer undecoded. */
export async function exchange(broker: Broker, apiKey: number, apiVersion: number, body: Buffer): Promise<Buffer> {
  const connection = await broker.connectionPool.getConnection();
  const unchanged = (bytes: Buffer) => bytes;
  const request = { apiKey, apiVersion, encode: () => new Encoder().writeBuffer(body) };
  return connection.send({ request, response: { decode: unchanged, parse: unchanged } });
}
