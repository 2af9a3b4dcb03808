import { groupBy } from '#runtime';
import { keyOfPartitionId, layoutOf, type Snapshot } from '#table';
import { SHOWN, type Advice } from './report.js';

const SMALLEST_STEP = 4096;

export const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

export type Partition = Advice['partitions']['shown'][number];

/** The bytes of a shared file are divided among its keys by their rows. */
export function partitionsOf({ files, schema }: Snapshot): Partition[] {
  const { partitioningText } = layoutOf(schema);
  const shares = [...files].flatMap((file) => {
    // Rounding the running total makes the shares add up to the file.
    let before = 0;
    const upTo = (rows: number): number => Math.round((file.bytes * rows) / file.rows);
    return file
      .partitions()
      .map(({ id, rows }) => ({ id, rows, file, bytes: upTo((before += rows)) - upTo(before - rows) }));
  });
  return Array.from(
    groupBy(shares, ({ id }) => id),
    ([id, own]) => {
      const [{ file }, sizes] = [own[0], own.map(({ bytes }) => bytes).sort((a, b) => b - a)];
      return {
        key: [...keyOfPartitionId(id)],
        outdated: (file.shared?.partitioning ?? file.layout).partitioningText !== partitioningText,
        rows: sum(own.map(({ rows }) => rows)),
        bytes: sum(sizes),
        files: own.length,
        fileBytes: sizes.slice(0, SHOWN.filesPerPartition),
      };
    },
  );
}

export function partitionSizes(partitions: readonly Partition[]): Advice['partitions'] {
  const largest = new Set(partitions.toSorted((a, b) => b.bytes - a.bytes).slice(0, SHOWN.partitions));
  return {
    count: partitions.length,
    bytes: spreadOf(partitions.map(({ bytes }) => bytes)),
    shown: partitions.filter((partition) => largest.has(partition)),
  };
}

export function fileSizes({ files, schema }: Snapshot): Advice['files'] {
  const sizes = Array.from(files, (file) => file.bytes);
  const bytes = spreadOf(sizes);
  const histogram = Array.from({ length: stepOf(Math.max(bytes.max, schema.targetFileBytes)) + 1 }, (_, step) => ({
    upToBytes: SMALLEST_STEP * 2 ** step,
    files: 0,
  }));
  for (const size of sizes) histogram[stepOf(size)].files++;
  return {
    count: sizes.length,
    bytes,
    targetBytes: schema.targetFileBytes,
    outdated: [...files].filter((file) => !file.hasLayoutOf(schema)).length,
    histogram,
  };
}

const stepOf = (bytes: number): number => Math.max(0, Math.ceil(Math.log2(bytes / SMALLEST_STEP)));

function spreadOf(sizes: readonly number[]): Advice['files']['bytes'] {
  const sorted = Float64Array.from(sizes).sort();
  return { min: sorted.at(0) ?? 0, median: sorted.at(sorted.length >> 1) ?? 0, max: sorted.at(-1) ?? 0 };
}
