import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Bus } from '#bus';
import { BUS } from '#service';
import { positionOf, type Snapshot } from '#table';

const PATIENCE_MS = 200;
const FRESH_FOR_MS = 1000;

/** How many of a dataset's Kafka messages are not in its table yet. */
@Injectable()
export class Lags {
  private readonly endOffsets = new LRUCache<string, number[]>({
    max: 10_000,
    ttl: FRESH_FOR_MS,
    fetchMethod: (name) => this.bus.endOffsets(name),
  });

  constructor(@Inject(BUS) private readonly bus: Bus) {}

  /** Null without Kafka, for a subset, and when Kafka does not answer at once: a dataset can be read without it. */
  async of(name: string, snapshot: Snapshot): Promise<number | null> {
    if (!this.bus.durable || snapshot.schema.definition.source) return null;
    const asked = this.endOffsets.fetch(name).catch(() => undefined);
    const ends = await Promise.race([asked, sleep(PATIENCE_MS, undefined, { ref: false })]);
    const topic = this.bus.rowsTopic(name);
    const behind = ends?.map((end, partition) => end - (positionOf(snapshot, { topic, partition })?.next ?? 0));
    return behind?.reduce((sum, messages) => sum + Math.max(0, messages), 0) ?? null;
  }
}
