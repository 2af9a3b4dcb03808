import type { PartitionKey } from '#dataset';
import { parsePartitioning, type Partitioning, type StoredKeyPart } from './layout.js';

/** As a shared file's entry in the log has them. */
export interface SharedKeysTag {
  partitionBy: StoredKeyPart[];
  keys: PartitionKey[];
  /** How many rows each key has in the file. */
  rows: number[];
}

/** The partition keys whose rows are in a shared file. They are held as one text, since a file may have many thousands. */
export class SharedKeys {
  readonly partitioning: Partitioning;
  readonly rows: Uint32Array;
  private readonly lines: string;

  constructor({ partitionBy, keys, rows }: SharedKeysTag) {
    this.partitioning = parsePartitioning(partitionBy);
    this.rows = Uint32Array.from(rows);
    this.lines = keys.map((key) => JSON.stringify(key)).join('\n');
  }

  /** Each key as JSON, in the order of `rows`. */
  get texts(): string[] {
    return this.lines.split('\n');
  }

  /** The length of all the texts together. */
  get textLength(): number {
    return this.lines.length;
  }

  toTag(): SharedKeysTag {
    const keys = this.texts.map((text) => JSON.parse(text) as PartitionKey);
    return { partitionBy: this.partitioning.partitionBy, keys, rows: [...this.rows] };
  }
}
