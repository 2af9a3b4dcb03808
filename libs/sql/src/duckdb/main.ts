// The process that DuckDB runs in. It serves one query at a time, on a connection that no other query has used.
import { rmSync, writeSync } from 'node:fs';
import { DuckDBInstance, type DuckDBConnection, type DuckDBMaterializedResult } from '@duckdb/node-api';
import { batchBytes, type Batch, type Field } from '#columns';
import { literal } from '../quoting.js';
import { batchFrom } from './chunks.js';
import { OUT_OF_MEMORY, type EngineOptions, type Reply, type Request, type Rows } from './protocol.js';
import { fieldsOf } from './types.js';

const MB = 1 << 20;
const REPLY_BYTES = 4 * MB;
const { folder, temporary, memoryBytes } = JSON.parse(process.argv[2]) as EngineOptions;

// A plain exit would wait for the running query.
const die = (): boolean => process.kill(process.pid, 'SIGKILL');

// The server decides when this process ends. A signal to the whole group must not cut its last queries short.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
// Only a server that was killed leaves this process behind.
process.on('disconnect', () => {
  if (temporary) rmSync(folder, { recursive: true, force: true });
  die();
});

async function openDatabase(): Promise<DuckDBInstance> {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    memory_limit: `${memoryBytes}B`,
  });
  const setup = await instance.connect();
  await setup.run(`
    SET GLOBAL Calendar = 'gregorian';
    SET GLOBAL parquet_metadata_cache = true;
    SET enable_external_file_cache = false;
    SET temp_directory = '';
    SET allowed_directories = [${literal(process.cwd())}];
    SET enable_external_access = false;
    SET allowed_configs = ['TimeZone', 'disabled_optimizers', 'errors_as_json'];
    SET lock_configuration = true`);
  setup.closeSync();
  return instance;
}

const database = openDatabase();
const restingBytes = process.memoryUsage.rss();
const usedBytes = (): number => process.memoryUsage.rss() - restingBytes;

/** DuckDB's own limit leaves out results, and the values that an expression builds. */
function watchMemory(): void {
  if (usedBytes() < 1.5 * memoryBytes + 192 * MB) return;
  writeSync(process.stderr.fd, OUT_OF_MEMORY);
  die();
}

class Session {
  private readonly watch = setInterval(watchMemory, 25);
  private reading?: { result: DuckDBMaterializedResult; fields: Field[]; next: number };

  constructor(private readonly connection: DuckDBConnection) {}

  /** The result is materialized, since the Node client ends a streamed one early, and silently, when it fails. */
  async run(sql: string, localTimes: boolean): Promise<Rows> {
    const result = await this.connection.run(sql);
    this.reading = { result, fields: fieldsOf(result, localTimes), next: 0 };
    return this.more();
  }

  more(): Rows {
    const reading = this.reading!;
    const { result, fields } = reading;
    const batches: Batch[] = [];
    for (let bytes = 0; bytes < REPLY_BYTES && reading.next < result.chunkCount;) {
      batches.push(batchFrom(result.getChunk(reading.next++), result.columnTypes(), fields));
      bytes += batchBytes(batches.at(-1)!);
    }
    return { fields, total: result.rowCount, batches, last: reading.next === result.chunkCount };
  }

  close(): void {
    clearInterval(this.watch);
    this.connection.closeSync();
  }
}

let session: Session | undefined;

async function answer(request: Request): Promise<Reply> {
  if (request.kind === 'end') {
    session?.close();
    session = undefined;
    // What one query leaves behind must not count against the next.
    return { reusable: usedBytes() < memoryBytes / 2 + 96 * MB };
  }
  session ??= new Session(await (await database).connect());
  return { rows: request.kind === 'run' ? await session.run(request.sql, request.localTimes) : session.more() };
}

process.on('message', (request: Request) => {
  void answer(request)
    .catch((error: Error): Reply => ({ error: error.message }))
    .then((reply) => process.send!(reply));
});
