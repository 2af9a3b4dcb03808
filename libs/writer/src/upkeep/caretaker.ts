import { isProblem, log, messageOf } from '#runtime';
import type { Scanner } from '#scan';
import type { Catalog, Table } from '#table';
import type { MemoryBudget } from '../lanes/budget.js';
import { mergeFiles } from './compaction.js';
import { expireRows } from './retention.js';
import { vacuum, type VacuumSettings } from './vacuum.js';

export interface UpkeepSettings extends VacuumSettings {
  maintenanceInterval: number;
}

/** A partition is quiet after this many turns with no new file. */
const QUIET_TURNS = 3;
/** Vacuum lists the whole table, so it runs only this often in a grace period. */
const VACUUMS_PER_GRACE = 4;

/** Keeps tables tidy in the background. Every job is safe beside any other process, and a failed one just comes again. */
export class Caretaker {
  private readonly vacuumedAt = new Map<string, number>();

  constructor(
    private readonly catalog: Catalog,
    private readonly scanner: Scanner,
    private readonly budget: MemoryBudget,
    private readonly settings: UpkeepSettings,
  ) {}

  async tidy(table: Table, signal: AbortSignal): Promise<void> {
    const { scanner } = this;
    const jobs = {
      retention: () => table.exists && expireRows(table, scanner),
      compaction: () =>
        table.exists && mergeFiles({ table, scanner, signal, moodOf: (writtenAt) => this.moodOf(table, writtenAt) }),
      vacuum: () => this.vacuumIfDue(table),
    };
    for (const [job, run] of Object.entries(jobs)) {
      try {
        if (!signal.aborted) await run();
      } catch (error) {
        log[isProblem(error, 'conflict') ? 'info' : 'error'](
          { dataset: table.name, job, cause: messageOf(error) },
          'Upkeep did not finish',
        );
      }
    }
  }

  private moodOf(table: Table, writtenAt: number): 'busy' | 'quiet' {
    const quietMs = Math.max(QUIET_TURNS * this.settings.maintenanceInterval, 2 * table.snapshot.schema.flushAfterMs);
    return Date.now() - Math.max(writtenAt, this.budget.pressedAt) >= quietMs ? 'quiet' : 'busy';
  }

  private async vacuumIfDue(table: Table): Promise<void> {
    if (Date.now() - (this.vacuumedAt.get(table.name) ?? 0) < this.settings.vacuumGrace / VACUUMS_PER_GRACE) return;
    await vacuum(table, this.catalog, this.settings);
    this.vacuumedAt.set(table.name, Date.now());
  }
}
