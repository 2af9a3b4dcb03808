import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { cached, inProject, run } from '../harness/support.js';

const PACKAGES = { duckdb: ['duckdb==2.0.1', 'pyarrow'], spark: ['pyspark==4.2.0'] };

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** DuckDB or Spark in a Python process of its own, which times its own work. It is installed at first use. */
export class Peer {
  private readonly answers: AsyncIterator<string, undefined>;
  private log = '';

  private constructor(private readonly child: ChildProcessByStdio<Writable, Readable, Readable>) {
    this.answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    child.stderr.on('data', (chunk) => (this.log = (this.log + String(chunk)).slice(-4000)));
  }

  static async start(name: keyof typeof PACKAGES): Promise<Peer> {
    const pythonIn = (folder: string) => join(folder, 'bin', 'python');
    const home = await cached(PACKAGES[name][0].replace('==', '-'), async (folder) => {
      await run('python3', ['-m', 'venv', folder]);
      await run(pythonIn(folder), ['-m', 'pip', 'install', '--quiet', ...PACKAGES[name]]);
    });
    const script = fileURLToPath(inProject(`bench/peers/${name}_peer.py`));
    const env = {
      ...process.env,
      PYSPARK_PYTHON: pythonIn(home),
      SPARK_LOCAL_IP: '127.0.0.1',
      PYTHONDONTWRITEBYTECODE: '1',
    };
    const peer = new Peer(spawn(pythonIn(home), [script], { env, cwd: home }));
    await peer.call('query', { sql: 'SELECT 1' });
    return peer;
  }

  /** Runs one of the script's functions. */
  async call<Value = unknown>(name: string, options: object): Promise<{ ms: number; value: Value }> {
    this.child.stdin.write(`${JSON.stringify({ name, options })}\n`);
    const { value: line } = await this.answers.next();
    if (line === undefined) throw new Error(`The peer ended:\n${this.log}`);
    return JSON.parse(line) as { ms: number; value: Value };
  }

  /** The time covers the whole result, in the peer's own memory. Only `column` comes back. */
  query<Value = number>(sql: string, column?: string): Promise<{ ms: number; value: Value[] }> {
    return this.call('query', { sql, column });
  }

  async stop(): Promise<void> {
    this.child.stdin.end();
    if (this.child.exitCode === null) await once(this.child, 'exit');
  }
}
