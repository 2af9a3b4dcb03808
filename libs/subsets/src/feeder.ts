import pLimit, { type LimitFunction } from 'p-limit';
import type { Scanner } from '#scan';
import { openSubsets, type Catalog, type Table } from '#table';
import type { Writer } from '#writer';
import { WorkLoop } from './work-loop.js';
import { Feed } from './feed.js';

export interface FeederOptions {
  catalog: Catalog;
  scanner: Scanner;
  writer: Pick<Writer, 'looksAfter'>;
  /** With Kafka, another writer takes over from one that stops. */
  durable: boolean;
  settings: { memoryBudget: number; maintenanceInterval: number; shutdownGrace: number };
}

/** No commit announces that this writer has taken over a source, or that a failed subset may be tried again. So it polls. */
const LOOK_MS = 1000;
/** A subset that is given no rows commits its progress after this many maintenance intervals. */
const IDLE_INTERVALS = 3;

/** Feeds the subsets of the datasets that this process's writer looks after. */
export class Feeder {
  private readonly loops = new Map<string, WorkLoop[]>();
  // Fills can take hours, so they have a queue of their own, and never hold back the subsets that are following.
  private readonly queues = { fill: pLimit(1), follow: pLimit(2) };
  private readonly stopped = new AbortController();
  private hurried = false;
  private timer?: NodeJS.Timeout;

  constructor(private readonly options: FeederOptions) {}

  start(): void {
    this.options.catalog.on('change', this.onChange);
    this.timer = setInterval(() => this.lookAtAll(), LOOK_MS).unref();
    this.lookAtAll();
  }

  /** An embedded process may have been started for one command, so it first brings its subsets up to date. */
  async stop(): Promise<void> {
    const { catalog, durable, settings } = this.options;
    clearInterval(this.timer);
    const deadline = setTimeout(() => this.stopped.abort(), durable ? 0 : settings.shutdownGrace);
    this.hurried = !durable;
    this.lookAtAll();
    const running = () => [...this.loops.values()].flat().flatMap(({ running }) => running ?? []);
    while (running().length > 0) await Promise.all(running());
    clearTimeout(deadline);
    catalog.off('change', this.onChange);
  }

  private readonly onChange = ({ name, latest }: Table): void => {
    const { source } = latest!.schema.definition;
    if (this.loops.has(name)) this.lookAt(name);
    if (source !== undefined) this.lookAt(source);
  };

  private lookAtAll(): void {
    for (const source of new Set(openSubsets(this.options.catalog).map(({ link }) => link.source))) this.lookAt(source);
  }

  private lookAt(source: string): void {
    if (!this.loops.has(source)) this.loops.set(source, this.loopsFor(source));
    for (const loop of this.loops.get(source)!) loop.ask();
  }

  private loopsFor(source: string): WorkLoop[] {
    const { catalog, scanner, writer, settings } = this.options;
    const { signal } = this.stopped;
    const feed = new Feed(catalog.open(source), {
      catalog,
      scanner,
      memory: settings.memoryBudget / 2,
      idleMs: IDLE_INTERVALS * settings.maintenanceInterval,
      signal,
    });
    const loop = (queue: LimitFunction, round: () => Promise<boolean>): WorkLoop =>
      new WorkLoop(() => queue(() => !signal.aborted && writer.looksAfter(source) && round()));
    return [
      loop(this.queues.fill, () => feed.fill(this.hurried)),
      loop(this.queues.follow, () => feed.follow(this.hurried)),
    ];
  }
}
