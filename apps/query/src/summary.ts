import { z } from 'zod';
import { countRejects, gapsOf, type Snapshot } from '#table';
import type { Lags } from './lags.js';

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
  gaps: z
    .array(z.object({ topic: z.string(), partition: z.int(), from: z.int(), to: z.int(), noticedAt: time }))
    .describe('Offsets that Kafka deleted before they were stored, from `from` up to and not including `to`'),
});

export async function summaryOf(name: string, snapshot: Snapshot, lags: Lags): Promise<z.infer<typeof summarySchema>> {
  const { schema, version, files, writtenAt } = snapshot;
  const { rows, fileCount, bytes, partitionCount } = files.root;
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
    lag: await lags.of(name, snapshot),
    gaps: gapsOf(snapshot).map((gap) => ({ ...gap, noticedAt: new Date(gap.noticedAt).toISOString() })),
  };
}
