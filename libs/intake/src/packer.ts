import { crc32 } from 'node:zlib';
import type { Bus } from '#bus';
import {
  batchBytes,
  concatBatches,
  ownBytes,
  scalarPaths,
  sliceBatch,
  takeBatch,
  withoutAbsent,
  type Batch,
  type Rows,
} from '#columns';
import { keyRows, type KeyPart, type Schema } from '#dataset';
import { formatBytes, Problem, release } from '#runtime';
import type { DeadLetter } from '#table';
import { rejectsPart, rowsPart, type Part } from './messages/part.js';
import { Spool } from './spool.js';

export interface Packing {
  partitionBy: readonly KeyPart[];
  /** The topic's partitions. */
  partitions: number;
  /** No part is larger, unless one row is. */
  partBytes: number;
  /** Batches are joined until they are this large, since each part has a fixed cost. */
  joinedBytes: number;
}

/** Every message describes its columns, and needs about this much for each before it holds any row. */
const BYTES_PER_COLUMN = 400;

/** For rows that go straight into a dataset's topic. Undefined if its messages are too small for any. */
export async function packingFor(
  bus: Bus,
  name: string,
  { fields, partitionBy }: Schema,
): Promise<Packing | undefined> {
  const partBytes = await bus.recordLimit(name);
  if (partBytes < BYTES_PER_COLUMN * scalarPaths(fields).length) return undefined;
  return { partitionBy, partitions: await bus.partitions(name), partBytes, joinedBytes: 512 * 1024 };
}

export type PackedParts = Spool<{ kind: Part['kind']; partition: number }>;

/** A list of structs takes room for each of their fields in each item, whether or not the input has that field. */
const LARGEST_ROW = 256 << 20;

/** The rows for each partition of the topic, where none means all. All rows of a partition key go to one. */
export function route(batch: Batch, { partitionBy, partitions }: Packing): [partition: number, rows?: Rows][] {
  if (batch.length === 0) return [];
  if (partitions === 1) return [[0]];
  const { keys, ids } = keyRows(batch, partitionBy);
  const homes = keys.map((key) => crc32(JSON.stringify(key)) % partitions);
  const rows = new Map(homes.map((partition) => [partition, [] as number[]]));
  if (rows.size === 1) return [[homes[0]]];
  const rowsOfKey = homes.map((partition) => rows.get(partition)!);
  for (let row = 0; row < ids.length; row++) rowsOfKey[ids[row]].push(row);
  return [...rows].map(([partition, own]) => [partition, Int32Array.from(own)]);
}

/** Turns checked rows into the parts of messages. */
export class Packer {
  readonly parts: PackedParts = new Spool();
  private readonly waiting = new Map<number, { batches: Batch[]; bytes: number }>();

  constructor(private readonly packing: Packing) {}

  async addRows(batch: Batch): Promise<void> {
    for (const [partition, rows] of route(batch, this.packing)) {
      const own = withoutAbsent(rows ? takeBatch(batch, rows) : batch);
      const bytes = batchBytes(own);
      const earlier = this.waiting.get(partition);
      if (earlier && (earlier.bytes + bytes > 0.9 * this.packing.partBytes || !sameFields(earlier.batches[0], own)))
        await this.pack(partition);
      const waiting = this.waiting.get(partition) ?? { batches: [], bytes: 0 };
      this.waiting.set(partition, waiting);
      waiting.batches.push(own);
      if ((waiting.bytes += bytes) >= this.packing.joinedBytes) await this.pack(partition);
    }
  }

  async addRejects(letters: readonly DeadLetter[]): Promise<void> {
    if (letters.length > 0) await this.fit(0, letters.length, (start, end) => rejectsPart(letters.slice(start, end)));
  }

  async finish(): Promise<void> {
    for (const partition of this.waiting.keys()) await this.pack(partition);
  }

  private async pack(partition: number): Promise<void> {
    const batches = this.waiting.get(partition)?.batches;
    if (!batches) return;
    this.waiting.delete(partition);
    const batch = batches.length === 1 ? batches[0] : concatBatches(batches);
    await this.packRows(partition, batch);
    if (batches.length > 1) release(batch);
  }

  /** Rows that are plainly too large for a part are halved before any memory is spent on encoding them. */
  private async packRows(partition: number, batch: Batch): Promise<void> {
    const { length } = batch;
    const bytes = ownBytes(batch);
    if (length > 1 && bytes > 2 * this.packing.partBytes) {
      await this.packRows(partition, sliceBatch(batch, 0, length >> 1));
      return this.packRows(partition, sliceBatch(batch, length >> 1, length));
    }
    if (bytes > LARGEST_ROW)
      throw new Problem(413, 'too-large', `A row is larger than ${formatBytes(LARGEST_ROW)} in the dataset's types`);
    await this.fit(partition, length, (start, end) => rowsPart(sliceBatch(batch, start, end)));
  }

  /** Halves the rows until each part is small enough. */
  private async fit(
    partition: number,
    end: number,
    partOf: (start: number, end: number) => Part,
    start = 0,
  ): Promise<void> {
    const { kind, bytes } = partOf(start, end);
    if (bytes.length <= this.packing.partBytes || end - start === 1) return this.parts.add({ kind, partition }, bytes);
    const middle = (start + end) >> 1;
    await this.fit(partition, middle, partOf, start);
    await this.fit(partition, end, partOf, middle);
  }
}

const sameFields = ({ fields: a }: Batch, { fields: b }: Batch): boolean =>
  a.length === b.length && a.every(({ name }, at) => name === b[at].name);
