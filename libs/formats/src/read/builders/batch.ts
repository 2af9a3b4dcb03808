import type { Batch, Field } from '#columns';
import type { ReadingOptions } from '#dataset';
import { DeclaredMissing } from '../values/missing.js';
import { MOST_VALUES, StructBuilder, widthOf } from './nested.js';

export class BatchBuilder {
  readonly root: StructBuilder;
  length = 0;
  private capacity = 0;
  readonly mostRows: number;

  constructor(
    private readonly fields: Field[],
    reading: ReadingOptions,
    cells: boolean,
  ) {
    const type = { kind: 'struct' as const, fields };
    const missing = new DeclaredMissing(reading.missing);
    this.root = new StructBuilder({ type, path: '', cells, reading, missing }, fields);
    this.mostRows = Math.floor(MOST_VALUES / widthOf(type));
  }

  get full(): boolean {
    return this.length >= this.mostRows;
  }

  /** Adds a row of nulls, and returns its position. */
  addRow(): number {
    if (this.length === this.capacity) this.root.grow((this.capacity = Math.max(8, 4 * this.capacity)));
    return this.length++;
  }

  truncate(length: number): void {
    this.root.clear(length, this.length);
    this.length = length;
  }

  finish(): Batch {
    const { fields, length } = this;
    return { fields, columns: this.root.children.map((child) => child.finish(length)), length };
  }
}
