import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { STALL_REASONS } from '#bus';
import type { DatasetSummary } from '#overview';
import { countRejects, followingOf, followingSchema, gapsOf, Catalog, type Snapshot } from '#table';
import { Lags } from './lags.js';

const time = z.iso.datetime();

export const summarySchema = z.object({
  name: z.string(),
  definition: z.record(z.string(), z.unknown()),
  version: z.int(),
  rows: z.int(),
  files: z.int(),
  bytes: z.int(),
  partitions: z.int(),
  updatedAt: time.nullable().describe('When the newest file was written'),
  rejects: z.int().describe('The dead letters that are kept'),
  lag: z.int().nullable().describe('Kafka messages that are not in the table yet, where that is known'),
  following: followingSchema.nullable().describe('For a subset, how far it has come in its source'),
  gaps: z
    .array(z.object({ topic: z.string(), partition: z.int(), from: z.int(), to: z.int(), noticedAt: time }))
    .describe('Offsets that Kafka deleted before they were stored, from `from` up to and not including `to`'),
  stalls: z
    .array(
      z.object({
        topic: z.string(),
        partition: z.int().nullable(),
        reason: z.enum(STALL_REASONS),
        cause: z.string(),
        noticedAt: time,
      }),
    )
    .describe('The Kafka partitions that are stuck, and why. A null partition stands for all of them'),
});

@Injectable()
export class Summaries {
  constructor(
    private readonly catalog: Catalog,
    private readonly lags: Lags,
  ) {}

  all(): Promise<DatasetSummary[]> {
    return Promise.all(this.catalog.list().map(({ name, snapshot }) => this.of(name, snapshot)));
  }

  async of(name: string, snapshot: Snapshot): Promise<DatasetSummary> {
    const { schema, version, files, writtenAt } = snapshot;
    const { rows, fileCount, bytes, partitionCount } = files.root;
    const { lag, stalls } = await this.lags.of(name, snapshot, snapshot === this.catalog.open(name).latest);
    return {
      name,
      definition: schema.definition,
      version,
      rows,
      files: fileCount,
      bytes,
      partitions: partitionCount,
      updatedAt: writtenAt === undefined ? null : new Date(writtenAt).toISOString(),
      rejects: countRejects(snapshot),
      lag,
      following: followingOf(this.catalog, snapshot),
      gaps: gapsOf(snapshot).map(withTimeAsText),
      stalls: stalls.map(withTimeAsText),
    };
  }
}

const withTimeAsText = <Event extends { noticedAt: number }>(event: Event) => ({
  ...event,
  noticedAt: new Date(event.noticedAt).toISOString(),
});
