import { LRUCache } from 'lru-cache';
import { columnBytes, isAbsent, project, reshape, type Batch, type Column, type Field } from '#columns';
import { counter, gauge, release } from '#runtime';
import { readFooter, type DataFile, type Table } from '#table';
import { Segment, type Slot } from './segment.js';

const lookups = counter('cache_lookups_total', 'Footers and columns looked for in the cache', ['outcome']);
const heldBytes = gauge('cache_bytes', 'The memory that cached footers and columns take');

/** The objects around a column's buffers, which outweigh them in a very small file. */
const COLUMN_OVERHEAD = 600;

/**
 * Footers and decoded columns, under one limit of bytes. Files never change, so nothing here goes stale. Keys are
 * objects, because making a string for each would cost a query over many small files more than its filter does.
 */
export class Cache {
  private readonly held: LRUCache<DataFile | Slot, readonly Segment[] | Column>;
  private readonly opening = new Map<DataFile, Promise<readonly Segment[]>>();
  /** The columns that were read for one scan, and that no other can have. */
  private readonly unshared = new WeakSet<Column>();
  private takenIn = 0;
  private hits = 0;
  private misses = 0;

  constructor(bytes: number) {
    this.held = new LRUCache({
      maxSize: Math.max(1, bytes),
      onInsert: (column, slot) => {
        if ('touched' in slot) slot.column = column as Column;
        this.takenIn++;
      },
      dispose: (_, slot) => {
        if ('touched' in slot) slot.column = undefined;
      },
    });
  }

  heldSegments(file: DataFile): readonly Segment[] | undefined {
    const segments = this.held.get(file) as readonly Segment[] | undefined;
    if (segments) this.hits++;
    return segments;
  }

  /** Reads the footer, unless that is already under way. */
  async readSegments(table: Table, file: DataFile, keep: boolean): Promise<readonly Segment[]> {
    const known = this.opening.get(file);
    if (known) return known;
    this.misses++;
    const opening = readFooter(table, file).then((footer) => {
      const segments = footer.rowGroups.map((group) => new Segment(table, file, footer, group));
      if (keep) this.held.set(file, segments, { size: footer.weight });
      return segments;
    });
    this.opening.set(file, opening);
    return opening.finally(() => this.opening.delete(file));
  }

  /** The columns, if every one of them is here. */
  heldColumns({ slots, rows }: Segment, fields: readonly Field[]): Batch | undefined {
    const columns = new Array<Column>(fields.length);
    for (let at = 0; at < fields.length; at++) {
      const slot = slots.get(fields[at].name);
      const column = slot && this.inSlot(slot);
      if (!column) return undefined;
      // Versions of a table share this column, and a struct may have more fields in one than in another.
      columns[at] = reshape(column, fields[at].type);
    }
    this.hits += fields.length;
    return { fields, columns, length: rows };
  }

  /** Fetches in one go the columns that are neither here nor on their way. */
  async columns(segment: Segment, fields: readonly Field[], keep: boolean): Promise<Batch> {
    const slots = fields.map((field) => segment.slotOf(field));
    const known = slots.map((slot) => this.inSlot(slot) ?? slot.loading);
    const missing = fields.filter((_, at) => !known[at]);
    this.hits += fields.length - missing.length;
    this.misses += missing.length;

    let reading: Promise<Batch> | undefined;
    const load = async (slot: Slot, field: Field): Promise<Column> => {
      try {
        const { columns } = await (reading ??= segment.read(missing));
        const column = columns[missing.indexOf(field)];
        if (keep) this.held.set(slot, column, { size: (isAbsent(column) ? 0 : columnBytes(column)) + COLUMN_OVERHEAD });
        else this.unshared.add(column);
        return column;
      } finally {
        if (keep) slot.loading = undefined;
      }
    };
    const columns = slots.map(
      async (slot, at) => known[at] ?? (keep ? (slot.loading = load(slot, fields[at])) : load(slot, fields[at])),
    );
    return project({ fields, columns: await Promise.all(columns), length: segment.rows }, fields);
  }

  /** Frees at once those of the columns that were read and not kept. Nothing may use them afterwards. */
  free({ columns }: Batch): void {
    release(columns.filter((column) => this.unshared.has(column)));
  }

  /** Updating a metric costs more than a cache hit does, so it is done once, at the end of a scan. */
  report(): void {
    lookups.inc({ outcome: 'hit' }, this.hits);
    lookups.inc({ outcome: 'miss' }, this.misses);
    heldBytes.set(this.held.calculatedSize);
    this.hits = this.misses = 0;
  }

  private inSlot(slot: Slot): Column | undefined {
    // Nothing is evicted until something new comes in, so until then marking a column as used once is enough.
    if (slot.touched !== this.takenIn) this.held.get(slot);
    slot.touched = this.takenIn;
    return slot.column;
  }
}
