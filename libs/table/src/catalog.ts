import { EventEmitter } from 'node:events';
import pMap from 'p-map';
import type { Bus } from '#bus';
import { checkDatasetName, isDatasetName } from '#dataset';
import { isProblem, log, messageOf, unavailable } from '#runtime';
import type { ObjectStore } from '#store';
import { TableFolder } from './folder.js';
import { decodeManifest, encodeManifest } from './manifest.js';
import { LOG_FOLDER } from './paths.js';
import { Table, unknownDataset } from './table.js';

export interface CatalogOptions {
  store: ObjectStore;
  bus: Pick<Bus, 'announce' | 'listen'>;
  /** How often the store is read for what manifest events have missed. */
  pollIntervalMs: number;
}

/** Every table in the store, kept up to date. It emits `change` when one has a new version. */
export class Catalog extends EventEmitter<{ change: [Table] }> {
  private readonly known = new Map<string, Table>();
  private timer?: NodeJS.Timeout;
  private closed = false;
  /** Why the last look at the store failed, if it did. */
  private failure?: unknown = 'it has not been loaded yet';

  constructor(private readonly options: CatalogOptions) {
    super();
  }

  async start(): Promise<void> {
    this.options.bus.listen((event) => {
      this.hear(event).catch((error) => log.warn({ cause: messageOf(error) }, 'A manifest event was not applied'));
    });
    await this.refresh();
    this.pollLater();
  }

  /** The tables that have a log, by name, dropped datasets included. */
  all(): Table[] {
    return [...this.known.values()].filter((table) => table.latest).sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** The datasets that exist, by name. */
  list(): Table[] {
    return this.all().filter((table) => table.exists);
  }

  /** Throws a 404 unless the dataset exists. One that is not known is first looked for in the store. */
  async get(name: string): Promise<Table> {
    const table = await this.find(name);
    if (!table) throw unknownDataset(name);
    return table;
  }

  async find(name: string): Promise<Table | undefined> {
    const known = this.known.get(name);
    if (known?.exists) return known;
    // Names that turn out to be nothing are not remembered, or requests for them could fill the memory.
    if (!known && (await this.folderOf(name).list(LOG_FOLDER)).length === 0) return undefined;
    const table = this.open(name);
    await table.refresh();
    return table.exists ? table : undefined;
  }

  /** The table of this name, whether or not it has been created or read yet. */
  open(name: string): Table {
    const known = this.known.get(name);
    if (known) return known;
    const table = new Table(
      this.folderOf(name),
      (event) => void this.options.bus.announce(name, encodeManifest(event)),
    );
    table.on('change', () => this.emit('change', table));
    this.known.set(name, table);
    return table;
  }

  /** Reads the store for new tables and commits. One damaged table does not stop the others. */
  async refresh(): Promise<void> {
    try {
      const names = (await this.options.store.folders('')).filter(isDatasetName);
      await pMap(names, (name) => this.refreshTable(name), { concurrency: 8 });
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  /** Throws unless the index is loaded, and the last look at the store worked. */
  check(): void {
    if (this.failure !== undefined) throw unavailable('The index', this.failure);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.timer);
    await Promise.all([...this.known.values()].map((table) => table.settled()));
  }

  private folderOf(name: string): TableFolder {
    return new TableFolder(this.options.store, checkDatasetName(name));
  }

  private async refreshTable(name: string): Promise<void> {
    try {
      await this.open(name).refresh();
    } catch (error) {
      if (isProblem(error, 'unavailable')) throw error;
      if (!isProblem(error, 'foreign-table'))
        log.error({ dataset: name, cause: messageOf(error) }, 'A table cannot be read');
    }
  }

  private async hear(bytes: Uint8Array): Promise<void> {
    const event = decodeManifest(bytes);
    if (!this.closed) await (this.known.get(event.dataset)?.hear(event) ?? this.find(event.dataset));
  }

  private pollLater(): void {
    if (this.closed) return;
    this.timer = setTimeout(() => {
      void this.refresh()
        .catch((error) => log.warn({ cause: messageOf(error) }, 'The store cannot be read'))
        .finally(() => this.pollLater());
    }, this.options.pollIntervalMs).unref();
  }
}
