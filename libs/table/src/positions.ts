import type { Position } from '#bus';
import type { Txn } from './actions.js';
import { erase, type Marks } from './marks.js';

const OFFSET = 'tidemark/offset/';
const FINGERPRINT = 'tidemark/fingerprint/';
const GAP = 'tidemark/gap/';

export interface TopicPartition {
  topic: string;
  partition: number;
}

export interface StoredPosition extends Position {
  /** The latest time at which an ingest process sent any record read so far. It tells one life of a topic from another. */
  sentAt: number;
}

/** Offsets that Kafka deleted before they were stored: `from` up to, and not including, `to`. */
export interface Gap extends TopicPartition {
  from: number;
  to: number;
  noticedAt: number;
}

const idOf = ({ topic, partition }: TopicPartition): string => `${topic}/${partition}`;

export function positionOf({ marks }: { marks: Marks }, place: TopicPartition): StoredPosition | undefined {
  const offset = marks.get(OFFSET + idOf(place));
  const fingerprint = marks.get(FINGERPRINT + idOf(place));
  return offset && { next: offset.version, fingerprint: fingerprint?.version, sentAt: offset.lastUpdated ?? 0 };
}

/** Whether a record that was sent at `sentAt`, and lies just before `next`, is committed. */
export function hasReached(
  snapshot: { marks: Marks },
  place: TopicPartition,
  { next, sentAt }: StoredPosition,
): boolean {
  const position = positionOf(snapshot, place);
  return position !== undefined && position.next >= next && position.sentAt >= sentAt;
}

export function positionMarks(place: TopicPartition, { next, fingerprint, sentAt }: StoredPosition): Txn[] {
  const appId = FINGERPRINT + idOf(place);
  return [
    { appId: OFFSET + idOf(place), version: next, lastUpdated: sentAt },
    fingerprint === undefined ? erase({ appId }) : { appId, version: fingerprint },
  ];
}

export const gapMark = (gap: Gap): Txn => ({
  appId: `${GAP}${idOf(gap)}/${gap.from}`,
  version: gap.to,
  lastUpdated: gap.noticedAt,
});

export function gapsOf({ marks }: { marks: Marks }): Gap[] {
  return Array.from(marks.under(GAP), ({ appId, version, lastUpdated = 0 }) => {
    const [topic, partition, from] = appId.slice(GAP.length).split('/');
    return { topic, partition: Number(partition), from: Number(from), to: version, noticedAt: lastUpdated };
  });
}
