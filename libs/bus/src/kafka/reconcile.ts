// A broker that has lost its link to the controller goes on answering with what it last knew: that it is alive, and
// still leads its partitions. So no single broker is believed, and the answers of several are set against each other.
import { addressText } from './connection.js';
import type { Address } from './protocol/internals.js';
import type { Metadata, TopicMetadata } from './protocol/metadata.js';

export interface MetadataAnswer extends Metadata {
  from: Address;
}

export function reconcile(answers: readonly MetadataAnswer[]): Metadata {
  const listed = Object.values(
    groupBy(
      answers.flatMap(({ brokers }) => brokers),
      addressText,
    ),
  );
  const alive = listed.filter((listings) => 2 * listings.length > answers.length);
  const outvoted = listed.filter((listings) => !alive.includes(listings)).map(([broker]) => addressText(broker));
  const believed = answers.filter(({ from }) => !outvoted.includes(addressText(from)));
  const topics = groupBy(
    (believed.length > 0 ? believed : answers).flatMap(({ topics }) => [...topics]),
    ([name]) => name,
  );
  return {
    brokers: (alive.length > 0 ? alive : listed).map(([broker]) => broker),
    topics: new Map(Object.entries(topics).map(([name, entries]) => [name, newest(entries.map(([, topic]) => topic))])),
  };
}

/** The id that most brokers give, and for each partition the latest election that one of them has heard of. */
function newest(answers: (TopicMetadata | Error)[]): TopicMetadata | Error {
  const topics = answers.filter((answer): answer is TopicMetadata => !(answer instanceof Error));
  if (topics.length === 0) return answers[0];
  const [agreeing] = Object.values(groupBy(topics, ({ id }) => String(id))).sort((a, b) => b.length - a.length);
  const partitions: TopicMetadata['partitions'] = [];
  for (const topic of agreeing) {
    topic.partitions.forEach((partition, index) => {
      if (partition.leaderEpoch > (partitions.at(index)?.leaderEpoch ?? -Infinity)) partitions[index] = partition;
    });
  }
  return { id: agreeing[0].id, partitions };
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Record<string, Item[]> {
  const groups = Object.create(null) as Record<string, Item[]>;
  for (const item of items) (groups[keyOf(item)] ??= []).push(item);
  return groups;
}
