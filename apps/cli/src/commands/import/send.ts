import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pMap from 'p-map';
import { jobPrefixOf, type FileEntry, type LedgerEntry, type Uploaded } from '#intake';
import { aboutFile } from '#input';
import { ApiError, datasetPath, deleteJob, type Client, type RequestParts } from '../../client/index.js';

/** A file's rows as one request, which is stored whole, and once however often it is sent. */
export interface FileRequest {
  /** Names the file in messages. */
  name: string;
  size: number;
  /** Stays in the dataset's ledger until the job is deleted. */
  key: string;
  job: string;
  /** If present, the rows take the place of those of `job`, and of these other jobs. */
  replaces?: string[];
  contentType?: string;
  query?: RequestParts['query'];
  body(): AsyncIterable<Uint8Array>;
}

/**
 * Settings for the private server of `--store`. An import reads nothing back, and its files may be of any size. It ends
 * by compacting, so small flushes do no harm.
 */
export const PRIVATE_SERVER = { maxBodySize: '1000000GB', cacheSize: '16MB', memoryBudget: '64MB' };

const KEYS_PER_REQUEST = 1000;
const POLL_MS = 1000;
/** How long to wait for a commit. A healthy writer is far quicker. */
const COMMIT_TIMEOUT = { ms: 300_000, bytesPerMs: 200 };

/** Small files go many at a time, so that they share commits. One large file keeps all threads busy by itself. */
const AT_ONCE = { small: 32, large: 2 };
const SMALL_BYTES = 256 * 1024;

/** Sends files to one dataset, and knows from its ledger which of them it has. */
export class Sender {
  constructor(
    private readonly client: Client,
    private readonly dataset: string,
  ) {}

  async exists(): Promise<boolean> {
    try {
      await this.stored([]);
      return true;
    } catch (error) {
      if (error instanceof ApiError && error.problem.code === 'unknown-dataset') return false;
      throw error;
    }
  }

  /** What was stored under each of the keys that the ledger has. An unknown dataset is a 404. */
  async stored(keys: readonly string[]): Promise<Map<string, LedgerEntry>> {
    const entries = new Map<string, LedgerEntry>();
    for (let at = 0; at === 0 || at < keys.length; at += KEYS_PER_REQUEST) {
      const json = { keys: keys.slice(at, at + KEYS_PER_REQUEST) };
      const { stored } = await this.client.json<{ stored: LedgerEntry[] }>('POST', this.path('/ledger'), { json });
      for (const entry of stored) entries.set(entry.key, entry);
    }
    return entries;
  }

  /** The ledger's entries for the files whose jobs have these prefixes. */
  async filesWith(prefixes: readonly string[]): Promise<FileEntry[]> {
    const distinct = [...new Set(prefixes)];
    let entries: FileEntry[] = [];
    for (let at = 0; at < distinct.length; at += KEYS_PER_REQUEST) {
      const json = { keys: [], jobPrefixes: distinct.slice(at, at + KEYS_PER_REQUEST) };
      const { files } = await this.client.json<{ files: FileEntry[] }>('POST', this.path('/ledger'), { json });
      entries = entries.concat(files);
    }
    return entries;
  }

  /**
   * A commit changes one job, so replacing several takes several. The file goes first, so that a bad row removes nothing.
   * It goes again last, since under a key a row that it only repeats stays in the other job, and is deleted with that.
   * Until then the ledger has a stand-in for its key, so a run that is cut short leaves the next one work to do.
   */
  private async store(request: FileRequest): Promise<Uploaded> {
    const { replaces = [] } = request;
    if (replaces.length === 0) return this.send(request);
    let { removed = 0 } = await this.send({ ...request, key: randomUUID() });
    for (const job of replaces) removed += (await deleteJob(this.client, this.dataset, job)).removed;
    return { ...(await this.send(request)), removed };
  }

  /** Resolves once the rows are committed. */
  private async send(request: FileRequest): Promise<Uploaded> {
    const { key, job, replaces, contentType } = request;
    const path = this.path(replaces ? `/jobs/${encodeURIComponent(job)}` : '/rows');
    const written = await this.client.json<Uploaded>(replaces ? 'PUT' : 'POST', path, {
      query: { ...request.query, job: replaces ? undefined : job, wait: true, ledgerKey: key },
      headers: contentType ? { 'content-type': contentType } : {},
      body: request.body(),
    });
    // Kafka has the rows, and the server has stopped waiting for a writer to commit them.
    const deadline = Date.now() + COMMIT_TIMEOUT.ms + request.size / COMMIT_TIMEOUT.bytesPerMs;
    while (written.version === undefined) {
      if (Date.now() > deadline) throw new Error('Kafka has its rows, but no partition writer has committed them');
      await sleep(POLL_MS);
      written.version = (await this.stored([key])).get(key)?.version;
    }
    if (replaces)
      written.removed ??= (await this.filesWith([jobPrefixOf(job)!])).find((file) => file.job === job)?.removed;
    return written;
  }

  /** After a failure it starts no other file, and lets those that are under way finish. */
  async sendAll(
    requests: FileRequest[],
    onStored: (request: FileRequest, written: Uploaded) => void,
    { inOrder = false } = {},
  ): Promise<void> {
    const failures: unknown[] = [];
    const attempt = async (request: FileRequest): Promise<void> => {
      try {
        if (failures.length === 0) onStored(request, await aboutFile(request, () => this.store(request)));
      } catch (error) {
        failures.push(error);
      }
    };
    if (inOrder) for (const request of requests) await attempt(request);
    else {
      const small = requests.filter(({ size }) => size <= SMALL_BYTES);
      const large = requests.filter(({ size }) => size > SMALL_BYTES);
      await pMap(small, attempt, { concurrency: AT_ONCE.small });
      await pMap(large, attempt, { concurrency: AT_ONCE.large });
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Each request leaves at least one file in each partition that it touches, so an import ends by merging them. */
  compact(): Promise<{ version: number }> {
    return this.client.json('POST', this.path('/compact'));
  }

  private path(rest: string): string {
    return datasetPath(this.dataset, rest);
  }
}
