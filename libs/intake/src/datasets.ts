import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Bus } from '#bus';
import type { DefinitionChange } from '#dataset';
import type { Scanner } from '#scan';
import { catchUp, definedSchema, sourceOf } from '#subsets';
import {
  droppedMetadata,
  erase,
  followingOf,
  linkTxns,
  metadataFor,
  RESERVED_SEQ,
  unknownDataset,
  VACUUM_CUTOFF,
  type Catalog,
  type Following,
  type Snapshot,
  type Table,
} from '#table';
import { compact, expireRows, vacuum, type Vacuumed, type VacuumSettings } from '#writer';
import { Dispatch } from './dispatch.js';
import { resumePartition, startingPositions } from './positions.js';

export interface IntakeOptions {
  catalog: Catalog;
  bus: Bus;
  scanner: Scanner;
  settings: VacuumSettings & { waitTimeout: number };
}

/** The table as the store has it now. A write must not act on what this process last heard. */
export async function freshTable(catalog: Catalog, name: string): Promise<Table> {
  const table = await catalog.get(name);
  await table.refresh();
  if (!table.exists) throw unknownDataset(name);
  return table;
}

export interface Defined {
  snapshot: Snapshot;
  created: boolean;
  /** Null unless the dataset is a subset. */
  following: Following | null;
  /** The wait ended before the subset had caught up with its source. */
  timedOut: boolean;
}

/** Creates, changes, drops, compacts and vacuums datasets. */
export class Datasets {
  constructor(private readonly options: IntakeOptions) {}

  /** Creates the dataset, or changes it unless `ifMissing`. With `wait`, a subset first catches up with its source. */
  async define(name: string, change: DefinitionChange, { ifMissing = false, wait = false } = {}): Promise<Defined> {
    const { catalog, bus } = this.options;
    const source = await sourceOf(catalog, change);
    // A bad definition must leave nothing behind, not even a topic.
    if (!(await catalog.find(name))) definedSchema(undefined, change, source);
    const table = catalog.open(name);
    await table.refresh();
    // Nobody writes to a subset's topic, so it need not be there yet.
    if (!source) await bus.partitions(name);
    const start = [
      ...(table.exists || (source && !table.latest) ? [] : await startingPositions(bus, table)),
      ...(source ? linkTxns({ incarnation: source.incarnation, version: source.version, state: 'filling' }) : []),
    ];

    let created = false;
    const committed = await table.commit((base) => {
      const current = base?.dropped ? undefined : base;
      created = !current;
      if (current && ifMissing) return undefined;
      const schema = definedSchema(current?.schema, change, source);
      if (!current) return { operation: 'CREATE TABLE', metadata: metadataFor(name, schema), txns: start };
      if (isDeepStrictEqual(schema.definition, current.schema.definition)) return undefined;
      return { operation: 'ALTER TABLE', metadata: metadataFor(name, schema, current.metadata) };
    });
    const timedOut = wait && !(await this.catchUp(table));
    const snapshot = wait ? table.snapshot : committed;
    return { snapshot, created, following: followingOf(catalog, snapshot), timedOut };
  }

  /** Its files go with the next vacuum after the grace period. */
  async drop(name: string): Promise<{ version: number }> {
    const table = await freshTable(this.options.catalog, name);
    const outlasting = [RESERVED_SEQ.appId, VACUUM_CUTOFF.appId];
    const { version } = await table.commitOn(table.snapshot, (base) => ({
      operation: 'DROP TABLE',
      metadata: droppedMetadata(base.metadata),
      remove: [...base.files],
      txns: [...base.txns].filter((txn) => !outlasting.includes(txn.appId)).map(erase),
    }));
    return { version };
  }

  /** Commits the rows acknowledged so far, drops those past their retention, and merges all small files. */
  async compact(name: string): Promise<{ version: number }> {
    const { catalog, bus, scanner, settings } = this.options;
    const table = await freshTable(catalog, name);
    await this.catchUp(table);
    const dispatch = new Dispatch(bus, table, {
      incarnation: table.snapshot.incarnation,
      request: randomUUID(),
      job: 'compact',
    });
    await dispatch.sendFlushes();
    await dispatch.committed(settings.waitTimeout);
    await expireRows(table, scanner, { exactly: true });
    await compact({ table, scanner, urgencyOf: () => 'now' });
    return { version: table.snapshot.version };
  }

  /** Works on a dropped dataset too. */
  async vacuum(name: string): Promise<Vacuumed> {
    const { catalog, settings } = this.options;
    const table = (await catalog.find(name)) ?? catalog.all().find((known) => known.name === name);
    if (!table) throw unknownDataset(name);
    return vacuum(table, catalog, settings);
  }

  async resume(name: string, partition: number, offset: number): Promise<{ version: number }> {
    const { catalog, bus } = this.options;
    const { version } = await resumePartition(bus, await freshTable(catalog, name), partition, offset);
    return { version };
  }

  private catchUp(table: Table): Promise<boolean> {
    const { catalog, settings } = this.options;
    return catchUp(catalog, table, AbortSignal.timeout(settings.waitTimeout));
  }
}
