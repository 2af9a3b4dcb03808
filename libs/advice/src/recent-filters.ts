import { ALWAYS, judge, type Filter } from '#filter';
import { memoized, sumOf } from '#runtime';
import { plan, zoneOfPartition, type Query, type Share } from '#scan';
import type { DataFile, Snapshot, Table } from '#table';

export interface RecentFilter {
  filter: Filter;
  /** How well it prunes the dataset as it is laid out now. */
  bytes: Share;
}

const KEPT = 100;
const SAMPLED_KEYS = 256;

/** The last filters that this process was asked on each dataset, for layout advice. */
export class RecentFilters {
  // A dataset that is created again may have other columns.
  private readonly asked = new WeakMap<Table, { incarnation: string; filters: Filter[] }>();

  /** Only a first page counts, since the later ones repeat its filter. */
  add({ table, snapshot, filter, after }: Query): void {
    if (filter === ALWAYS || after) return;
    const filters = [...this.filtersOn(table, snapshot).slice(1 - KEPT), filter];
    this.asked.set(table, { incarnation: snapshot.incarnation, filters });
  }

  /** Oldest first. They are planned here, so that a query pays nothing for being recorded. */
  of(table: Table): RecentFilter[] {
    const { snapshot } = table;
    const { files } = snapshot;
    const sampled = memoized(sampleOfKeys);
    // The key is being judged, so of a shared file only the keys count that the filter leaves.
    function bytesRead(file: DataFile, filter: Filter): number {
      if (!file.shared) return file.bytes;
      const left = sampled(file).filter(({ zone }) => judge(filter, zone) !== 'none');
      return (file.bytes * rowsOf(left)) / rowsOf(sampled(file));
    }
    return this.filtersOn(table, snapshot).map((filter) => {
      const { candidates, bytes } = plan({ files, filter });
      return { filter, bytes: { ...bytes, read: sumOf(candidates, (each) => bytesRead(each.part, each.filter)) } };
    });
  }

  private filtersOn(table: Table, { incarnation }: Snapshot): Filter[] {
    const known = this.asked.get(table);
    return known?.incarnation === incarnation ? known.filters : [];
  }
}

function sampleOfKeys(file: DataFile) {
  const all = file.partitions();
  const step = Math.ceil(all.length / SAMPLED_KEYS);
  return all.filter((_, at) => at % step === 0).map(({ id, rows }) => ({ rows, zone: zoneOfPartition(file, id) }));
}

const rowsOf = (keys: readonly { rows: number }[]): number => sumOf(keys, ({ rows }) => rows);
