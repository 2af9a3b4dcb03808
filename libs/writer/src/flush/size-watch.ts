import { LRUCache } from 'lru-cache';
import { batchBytes, project, takeBatch, type Batch } from '#columns';
import { JOB, keyRows, type Schema } from '#dataset';
import { encodeGroup } from '#parquet';
import { partitionOf, numRecordsOf, type Add } from '#table';
import type { WriteBuffer } from '../buffer/write-buffer.js';

interface Tally {
  rows: number;
  memory: number;
}

const SAMPLE_ROWS = 8192;
/** Flushing a little late gives a file of the right size, and flushing early gives a small one. */
const MARGIN = 1.02;

/** Tells when some partition key of a buffer would fill a file, in encoded bytes. */
export class SizeWatch {
  private readonly bytesPerRow = new LRUCache<string, number>({ max: 1000 });
  private watched?: { buffer: WriteBuffer; counted: number; tallies: Map<string, Tally> };

  async hasFullKey(buffer: WriteBuffer, schema: Schema): Promise<boolean> {
    // Rows only shrink when they are encoded, so until here there is nothing to count.
    if (buffer.bytes < schema.targetFileBytes) return false;
    for (const [key, { rows, memory }] of this.tally(buffer, schema)) {
      if (memory < schema.targetFileBytes) continue;
      const bytesPerRow = this.bytesPerRow.get(key) ?? (await this.sample(buffer.batches, key, schema));
      if (rows * bytesPerRow >= MARGIN * schema.targetFileBytes) return true;
    }
    return false;
  }

  /** Files that came near the target tell best how well a key's rows compress. */
  learn(added: readonly Add[], { targetFileBytes }: Schema): void {
    for (const add of added.filter(({ size }) => size >= targetFileBytes / 4)) {
      this.bytesPerRow.set(JSON.stringify(partitionOf(add)), add.size / numRecordsOf(add));
    }
  }

  /** Counts the batches that are new since the last call, and returns the keys that they added to. */
  private tally(buffer: WriteBuffer, schema: Schema): Map<string, Tally> {
    if (this.watched?.buffer !== buffer) this.watched = { buffer, counted: 0, tallies: new Map() };
    const { tallies, counted } = this.watched;
    const grown = new Map<string, Tally>();
    for (const batch of buffer.batches.slice(counted)) {
      const { keys, ids } = keyRows(project(batch, schema.fields), schema.partitionBy);
      const counts = new Int32Array(keys.length);
      for (let row = 0; row < ids.length; row++) counts[ids[row]]++;
      const rowBytes = batchBytes(batch) / batch.length;
      keys.forEach((partition, id) => {
        const key = JSON.stringify(partition);
        const { rows = 0, memory = 0 } = tallies.get(key) ?? {};
        const tally = { rows: rows + counts[id], memory: memory + counts[id] * rowBytes };
        tallies.set(key, tally);
        grown.set(key, tally);
      });
    }
    this.watched.counted = buffer.batches.length;
    return grown;
  }

  private async sample(batches: readonly Batch[], key: string, schema: Schema): Promise<number> {
    const parts: Batch[] = [];
    let wanted = SAMPLE_ROWS;
    for (const own of batches) {
      const batch = project(own, [...schema.fields, JOB]);
      const { keys, ids } = keyRows(batch, schema.partitionBy);
      const id = keys.findIndex((partition) => JSON.stringify(partition) === key);
      const rows = ids
        .map((_, row) => row)
        .filter((row) => ids[row] === id)
        .subarray(0, wanted);
      parts.push(takeBatch(batch, rows));
      if ((wanted -= rows.length) === 0) break;
    }
    // A flush may have taken the batches while an earlier key was sampled.
    if (wanted === SAMPLE_ROWS) return 0;
    const { bytes, rows } = await encodeGroup(parts, schema.codec);
    this.bytesPerRow.set(key, bytes.length / rows);
    return bytes.length / rows;
  }
}
