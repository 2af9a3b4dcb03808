import {
  floorDivide,
  MICROS_PER_DAY,
  parseTimestamp,
  resolvePath,
  scalarFromText,
  type ColumnStats,
  type Path,
  type ScalarType,
  type Zone,
} from '#columns';
import { bucketOf } from '#dataset';
import { judge } from '#filter';
import { keyOfPartitionId, samePath, type DataFile } from '#table';
import type { Candidate } from './plan.js';

/** How many partitions may hold a match. Of a shared file, only the keys count that their own values do not rule out. */
export function partitionsRead(candidates: readonly Candidate<DataFile>[]): number {
  const ids = new Set<string>();
  for (const { part: file, filter } of candidates) {
    for (const { id } of file.partitions())
      if (!ids.has(id) && (!file.shared || judge(filter, zoneOfPartition(file, id)) !== 'none')) ids.add(id);
  }
  return ids.size;
}

/** What is known of one partition's rows in a shared file. */
export function zoneOfPartition(file: DataFile, id: string): Zone {
  const key = keyOfPartitionId(id);
  const parts = file.shared!.partitioning.partitionBy.map(([transform, [path], size], at) => {
    return { transform, path, size, text: key[at], type: resolvePath(file.fields, path)!.type as ScalarType };
  });
  const partsOn = (path: Path) => parts.filter((part) => part.transform !== 'grid' && samePath(part.path, path));
  return {
    rows: file.rows,
    stats(path) {
      const part = partsOn(path).find(({ transform }) => transform !== 'bucket');
      if (!part) return file.stats(path);
      if (part.text === null) return { nulls: file.rows };
      if (part.transform !== 'identity') return periodStats(part.type, part.text);
      const value = scalarFromText(part.type, part.text);
      return { min: value, max: value, nulls: 0 };
    },
    mayHold: (path, value) =>
      partsOn(path).every(
        ({ transform, type, size, text }) => transform !== 'bucket' || text === String(bucketOf(type, value, size!)),
      ),
  };
}

/** A period's text is the start of an ISO time: the year, and perhaps the month, the day and the hour. */
function periodStats({ kind }: ScalarType, text: string): ColumnStats {
  const endingAs = (model: string) => parseTimestamp(text + model.slice(text.length));
  const min = endingAs('0000-01-01T00:00:00')!;
  const max = [31, 30, 29, 28]
    .map((day) => endingAs(`0000-12-${day}T23:59:59.999999`))
    .find((end) => end !== undefined)!;
  if (kind === 'timestamp') return { min, max, nulls: 0 };
  return { min: Number(floorDivide(min, MICROS_PER_DAY)), max: Number(floorDivide(max, MICROS_PER_DAY)), nulls: 0 };
}
