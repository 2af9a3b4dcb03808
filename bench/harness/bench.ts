import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from '#store';
import { Table, TableFolder } from '#table';
import { Peer } from '../peers/peer.js';
import { DEFINITION, textFile } from '../workload/files.js';
import { Dataset } from './http.js';
import type { Samples } from './measure.js';
import { lineOf, type Result, type Side } from './results.js';
import { freshServices, startEmbedded, startRole, startServices, type Server, type Services } from './support.js';

/** Background compaction would change the files under a case that does not measure it. */
export const NO_UPKEEP = ['--maintenance-interval', '1h'];

/** What the cases of one run share, each thing made when it is first needed. */
export class Bench {
  readonly results: Result[] = [];
  private readonly scratch = mkdtempSync(join(tmpdir(), 'tidemark-bench-'));
  private readonly endOfCase: (() => unknown)[] = [];
  private services?: ReturnType<typeof startServices>;
  private loading?: Promise<{ store: string; files: string[] }>;
  private folders = 0;

  constructor(readonly withSpark: boolean) {}

  report(result: Result): void {
    this.results.push(result);
    console.log(lineOf(result));
  }

  /** Rounds in processes that are kept between them. The goal is for the warm ones, and the first has its own line. */
  reportRounds(work: string, ours: Samples, { name, samples }: Side, speed: number): void {
    const between = (start: number, end?: number) => ({
      unit: 'ms' as const,
      ours: ours.slice(start, end),
      peer: { name, samples: samples.slice(start, end) },
    });
    this.report({ work, ...between(1), goal: { speed } });
    this.report({ work: `${work}, first after a start`, ...between(0, 1), goal: { speed: null } });
  }

  /** The rounds after the first, as rows a second. */
  reportRate(work: string, rows: number, times: Samples): void {
    this.report({ work: `${work}, as a rate`, unit: 'rows/s', ours: times.slice(1).map((ms) => (rows * 1000) / ms) });
  }

  /** An empty folder, until the end of the case. */
  folder(): string {
    const folder = join(this.scratch, String(this.folders++));
    mkdirSync(folder);
    this.endOfCase.push(() => rmSync(folder, { recursive: true }));
    return folder;
  }

  async embedded(store = this.folder(), args = NO_UPKEEP): Promise<Server> {
    return this.stoppedLater(await startEmbedded({ store, args }));
  }

  async role(services: Services, role: string, args = NO_UPKEEP): Promise<Server> {
    return this.stoppedLater(await startRole(services, role, { args }));
  }

  async peer(name: 'duckdb' | 'spark'): Promise<Peer> {
    return this.stoppedLater(await Peer.start(name));
  }

  /** A new bucket and topic prefix. */
  async kafkaAndS3(): Promise<Services> {
    if (!process.env.TIDEMARK_TEST_KAFKA)
      Object.assign(process.env, (await (this.services = startServices())).variables);
    return freshServices();
  }

  /** A folder with the workload in the dataset `ships`, one sorted file a partition. */
  loaded(): Promise<{ store: string; files: string[] }> {
    return (this.loading ??= (async () => {
      const store = join(this.scratch, 'loaded');
      const server = await startEmbedded({ store, args: NO_UPKEEP });
      const ships = await new Dataset(server, 'ships').define(DEFINITION);
      await ships.postFile(await textFile('ndjson'));
      await ships.maintain();
      await server.stop();
      return { store, files: await filesOf(store, 'ships') };
    })());
  }

  async endCase(): Promise<void> {
    for (const end of this.endOfCase.splice(0).reverse()) await end();
  }

  async close(): Promise<void> {
    await this.endCase();
    await (await this.services)?.stop();
    rmSync(this.scratch, { recursive: true });
  }

  private stoppedLater<Running extends { stop(): unknown }>(running: Running): Running {
    this.endOfCase.push(() => running.stop());
    return running;
  }
}

export async function tableOf(store: string, name: string): Promise<Table> {
  const table = new Table(new TableFolder(await openStore(store), name));
  await table.refresh();
  return table;
}

export async function filesOf(store: string, name: string): Promise<string[]> {
  return Array.from((await tableOf(store, name)).snapshot.files, (file) => join(store, name, file.key));
}
