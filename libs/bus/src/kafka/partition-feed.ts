import { once } from 'node:events';
import { log, messageOf } from '#runtime';
import type { Feed, PartitionReader } from '../bus.js';
import { backOff } from '../waiting.js';
import { PartitionCursor } from './partition-cursor.js';
import type { Topic, TopicCatalog } from './topic-catalog.js';

export interface Source {
  dataset: string;
  topic: Topic;
  catalog: TopicCatalog;
  open: (feed: Feed) => PartitionReader;
}

/** Keeps a reader on a partition for as long as this process has it: when one is abandoned, it opens the next. */
export class PartitionFeed {
  /** The offset before which everything is in the table, once that is known. */
  committed?: number;
  private readonly stopping = new AbortController();
  private readonly done: Promise<void>;
  private failures = 0;

  /** It begins once `after`, the end of the partition's last feed, has passed. */
  constructor(
    private readonly source: Source,
    private readonly partition: number,
    after: Promise<unknown>,
  ) {
    this.done = after.then(() => this.run());
  }

  /** Lets the reader commit what it holds. */
  stop(): Promise<void> {
    this.stopping.abort();
    return this.done;
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      await this.read().catch((cause: unknown) => this.warn(cause));
      await backOff(this.failures++, signal);
    }
  }

  private async read(): Promise<void> {
    const { source, partition } = this;
    const reading = new AbortController();
    const ended = once(reading.signal, 'abort');
    this.stopping.signal.addEventListener('abort', () => reading.abort(), { signal: reading.signal });
    let flush = true;
    const abandon = (cause: unknown) => {
      if (reading.signal.aborted) return;
      flush = false;
      reading.abort();
      this.warn(cause);
    };
    const committed = (next: number) => {
      this.committed = next;
      this.failures = 0;
    };
    let reader: PartitionReader | undefined;
    try {
      reader = source.open({ dataset: source.dataset, topic: source.topic.name, partition, committed, abandon });
      const position = await reader.start();
      this.committed = position?.next;
      const cursor = new PartitionCursor(source.catalog, source.topic, partition, reader, reading.signal);
      await Promise.race([cursor.follow(position ?? 'start'), ended]);
    } catch (error) {
      abandon(error);
    }
    await reader?.close(flush);
  }

  private warn(cause: unknown): void {
    const { source, partition } = this;
    log.warn(
      { dataset: source.dataset, partition, cause: messageOf(cause) },
      'A partition will be read again from its last commit',
    );
  }
}
