import type { Address, Broker } from './internals.js';
import { brokerError, knowsTopicIds, request } from './request.js';

export interface PartitionMetadata {
  leader?: Address;
  /** It rises with every election. */
  leaderEpoch: number;
  replicas: number;
  inSync: Address[];
}

export interface TopicMetadata {
  id?: string;
  partitions: PartitionMetadata[];
}

export interface Metadata {
  /** Those that the controller counts as alive. */
  brokers: Address[];
  /** A topic that does not exist is absent. */
  topics: Map<string, TopicMetadata | Error>;
}

const UNKNOWN_TOPIC = 3;

/** The cluster as one broker last heard of it. */
export async function requestMetadata(broker: Broker, names: readonly string[]): Promise<Metadata> {
  const withIds = knowsTopicIds(broker);
  const answer = await request(broker, 'Metadata', withIds ? 10 : 7, (out) => {
    out.structs(names, (name) => (withIds ? out.uuid() : out).string(name));
    out.int8(0); // create no topic
    if (withIds) out.int8(0).int8(0); // list no rights
  });

  const brokers = new Map(
    answer.skip(4).structs(() => {
      const entry = [answer.int32(), { host: answer.string(), port: answer.int32() }] as const;
      answer.string(); // rack
      return entry;
    }),
  );
  answer.string(); // cluster id
  answer.skip(4); // controller

  const readPartition = () => {
    // Its error code only repeats that it has no leader.
    const [index, leader, leaderEpoch] = [answer.skip(2).int32(), brokers.get(answer.int32()), answer.int32()];
    const [replicas, inSync] = [answer.int32s().length, answer.int32s().flatMap((id) => brokers.get(id) ?? [])];
    answer.int32s(); // offline replicas
    return { index, leader, leaderEpoch, replicas, inSync };
  };
  const topics: Metadata['topics'] = new Map();
  answer.structs(() => {
    const [code, name, id] = [answer.int16(), answer.string(), withIds ? answer.uuid() : undefined];
    answer.skip(1); // is internal
    const partitions = answer.structs(readPartition).sort((a, b) => a.index - b.index);
    if (withIds) answer.skip(4); // rights
    if (code !== UNKNOWN_TOPIC) topics.set(name, code === 0 ? { id, partitions } : brokerError(code));
  });
  return { brokers: [...brokers.values()], topics };
}
