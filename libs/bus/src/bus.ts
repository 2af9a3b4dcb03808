export interface OutgoingRecord {
  partition: number;
  key?: string;
  headers: Record<string, string>;
  value: Uint8Array;
}

export interface BusRecord {
  offset: number;
  timestamp: number;
  key: Uint8Array | null;
  headers: Record<string, string>;
  value: Uint8Array | null;
}

export interface Receipt {
  partition: number;
  offset: number;
  /** Only from a bus that is not durable: the table version that holds the record, or why it was not stored. */
  committed?: Promise<number>;
}

/** How far a partition has been read. */
export interface Position {
  /** The offset after the last record read. */
  next: number;
  /** `fingerprintOf` that record, which tells this topic from a later one of the same name. */
  fingerprint?: number;
}

/** The bus's side of one unbroken read of one partition. */
export interface Feed {
  readonly dataset: string;
  readonly topic: string;
  readonly partition: number;
  /** Everything before `next` is in the table. Kafka records this for lag monitors; memory settles the receipts. */
  committed(next: number, version: number): void;
  /**
   * Ends this read: what it delivered and did not commit is void. Kafka opens a new reader after a short pause, and
   * delivers those records again. Memory fails their receipts with the cause, and opens a new reader for the rest.
   */
  abandon(cause: unknown): void;
}

/** The writer's side of that read. The bus makes one call at a time, but `close` may come while `accept` waits. */
export interface PartitionReader {
  /** The position in the table, or undefined for the topic's start. If this or `accept` throws, the feed is abandoned. */
  start(): Promise<Position | undefined>;
  /** Records in order, each once. It may wait for minutes, which holds back this partition and no other. */
  accept(records: BusRecord[]): Promise<void>;
  /** The records so far are all that Kafka had when it was last asked. */
  caughtUp(): void;
  /** Kafka deleted the offsets from `from` up to `to` before they were read. */
  missed(from: number, to: number): void;
  /** The topic is not the one that the position belongs to, so records now come from its start. */
  recreated(): void;
  /** With `flush`, on shutdown or when the partition moves, it commits what it holds. Without, it drops it. */
  close(flush: boolean): Promise<void>;
}

export interface Subscription {
  /** Stops delivery, closes the readers with a flush, and leaves the group. */
  close(): Promise<void>;
}

/** Carries rows to the writers, and commits to everyone. A call that Kafka does not answer fails in seconds with a 503. */
export interface Bus {
  /** Whether a published record outlives this process. */
  readonly durable: boolean;
  /** The largest value that `publish` takes. */
  readonly maxRecordBytes: number;
  rowsTopic(dataset: string): string;
  /** The number of partitions of the dataset's topic, which is created if it is missing. Briefly cached. */
  partitions(dataset: string): Promise<number>;
  /** One for each partition, and none if the topic is missing. */
  endOffsets(dataset: string): Promise<number[]>;
  /** One receipt a record, once all in-sync replicas have them. The caller gives up the values' memory. */
  publish(dataset: string, records: OutgoingRecord[]): Promise<Receipt[]>;
  /** Joins the dataset's writers, and opens a reader for each partition that this process is given. */
  consume(dataset: string, open: (feed: Feed) => PartitionReader): Promise<Subscription>;
  /** Sends a manifest event, at best effort: it never throws. */
  announce(dataset: string, event: Uint8Array): Promise<void>;
  /** Hears the manifest events sent from now on. It connects in the background, and keeps trying. */
  listen(listener: (event: Uint8Array) => void): void;
  /** Throws unless the bus can be reached. */
  check(): Promise<void>;
  close(): Promise<void>;
}
