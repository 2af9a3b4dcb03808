import { LRUCache } from 'lru-cache';
import { columnBytes, isAbsent, type Batch, type Column, type Field } from '#columns';
import type { Footer, RowGroup } from '#parquet';
import { counter, gauge } from '#runtime';
import { readColumns, readFooter, type DataFile, type Table } from '#table';
import { constantColumn } from './constant.js';

const lookups = counter('cache_lookups_total', 'Footers and columns looked for in the cache', ['outcome']);
const heldBytes = gauge('cache_bytes', 'The memory that cached footers and columns take');

/** The objects around a column's buffers, which outweigh them in a very small file. */
const COLUMN_OVERHEAD = 600;

/** A row group, with all that is needed to read it. */
export interface Group {
  readonly table: Table;
  readonly file: DataFile;
  readonly footer: Footer;
  readonly zone: RowGroup;
  /** The cache's key for each column that has been asked for. */
  readonly slots: Map<string, Slot>;
}

interface Slot {
  /** Set while the cache holds it. A constant is never read, and is weighed with its footer. */
  column?: Column;
  loading?: Promise<Column>;
  /** The cache's count of things taken in, when this was last moved to its front. */
  touched: number;
}

/**
 * Footers and decoded columns, under one limit of bytes. Files never change, so nothing here goes stale. Keys are
 * objects, because making a string for each would cost a query over many small files more than its filter does.
 */
export class Cache {
  private readonly held: LRUCache<DataFile | Slot, readonly Group[] | Column>;
  private readonly opening = new Map<DataFile, Promise<readonly Group[]>>();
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

  heldGroups(file: DataFile): readonly Group[] | undefined {
    const groups = this.held.get(file) as readonly Group[] | undefined;
    if (groups) this.hits++;
    return groups;
  }

  async groups(table: Table, file: DataFile, keep: boolean): Promise<readonly Group[]> {
    const known = this.heldGroups(file) ?? this.opening.get(file);
    if (known) return known;
    this.misses++;
    const opening = readFooter(table, file).then((footer) => {
      const groups = footer.rowGroups.map((zone) => ({ table, file, footer, zone, slots: new Map<string, Slot>() }));
      if (keep) this.held.set(file, groups, { size: footer.weight });
      return groups;
    });
    this.opening.set(file, opening);
    return opening.finally(() => this.opening.delete(file));
  }

  /** The columns, if every one of them is here. */
  heldColumns({ slots, zone }: Group, fields: readonly Field[]): Batch | undefined {
    const columns = new Array<Column>(fields.length);
    for (let at = 0; at < fields.length; at++) {
      const slot = slots.get(fields[at].name);
      const column = slot && this.inSlot(slot);
      if (!column) return undefined;
      columns[at] = column;
    }
    this.hits += fields.length;
    return { fields, columns, length: zone.rows };
  }

  /** Fetches in one go the columns that are neither here nor on their way. */
  async columns(group: Group, fields: readonly Field[], keep: boolean): Promise<Batch> {
    const whole = this.heldColumns(group, fields);
    if (whole) return whole;
    const slots = fields.map((field) => slotOf(group, field));
    const known = slots.map((slot) => this.inSlot(slot) ?? slot.loading);
    const missing = fields.filter((_, at) => !known[at]);
    this.hits += fields.length - missing.length;
    this.misses += missing.length;

    let reading: Promise<Batch> | undefined;
    const load = async (slot: Slot, field: Field): Promise<Column> => {
      try {
        const { columns } = await (reading ??= readColumns(group.table, group.file, group.footer, group.zone, missing));
        const column = columns[missing.indexOf(field)];
        if (keep) this.held.set(slot, column, { size: (isAbsent(column) ? 0 : columnBytes(column)) + COLUMN_OVERHEAD });
        return column;
      } finally {
        slot.loading = undefined;
      }
    };
    const columns = slots.map(async (slot, at) => known[at] ?? (slot.loading = load(slot, fields[at])));
    return { fields, columns: await Promise.all(columns), length: group.zone.rows };
  }

  /** Moving a metric costs more than a hit does, so it is done once a scan. */
  report(): void {
    lookups.inc({ outcome: 'hit' }, this.hits);
    lookups.inc({ outcome: 'miss' }, this.misses);
    heldBytes.set(this.held.calculatedSize);
    this.hits = this.misses = 0;
  }

  private inSlot(slot: Slot): Column | undefined {
    // Until something comes in, nothing goes out, so moving a column to the front once is enough.
    if (slot.touched !== this.takenIn) this.held.get(slot);
    slot.touched = this.takenIn;
    return slot.column;
  }
}

function slotOf({ slots, zone }: Group, field: Field): Slot {
  if (!slots.has(field.name))
    slots.set(field.name, { column: constantColumn(zone, field), loading: undefined, touched: 0 });
  return slots.get(field.name)!;
}
