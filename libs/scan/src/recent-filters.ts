import { pathId, type Path } from '#columns';
import { ALWAYS, columnsOf, type Filter } from '#filter';
import type { Snapshot, Table } from '#table';
import { plan, type Share } from './plan.js';
import type { Query } from './query.js';

export interface RecentFilter {
  filter: Filter;
  columns: Path[];
  /** How well it prunes the dataset as it is laid out now. */
  files: Share;
  bytes: Share;
}

const KEPT = 100;

/** The last filters that this process was asked on each dataset, for layout advice. */
export class RecentFilters {
  // A dataset that is created again may have other columns.
  private readonly asked = new WeakMap<Table, { incarnation: string; filters: Filter[] }>();

  /** Later pages repeat their first, and are not counted. */
  add({ table, snapshot, filter, after }: Query): void {
    if (filter === ALWAYS || after) return;
    const filters = [...this.filtersOn(table, snapshot).slice(1 - KEPT), filter];
    this.asked.set(table, { incarnation: snapshot.incarnation, filters });
  }

  /** Oldest first. They are planned here, so that a query pays nothing for being recorded. */
  of(table: Table): RecentFilter[] {
    const { snapshot } = table;
    return this.filtersOn(table, snapshot).map((filter) => {
      const { files, bytes } = plan({ files: snapshot.files, filter });
      const columns = new Map(columnsOf(filter).map(({ path }) => [pathId(path), path]));
      return { filter, columns: [...columns.values()], files, bytes };
    });
  }

  private filtersOn(table: Table, { incarnation }: Snapshot): Filter[] {
    const known = this.asked.get(table);
    return known?.incarnation === incarnation ? known.filters : [];
  }
}
