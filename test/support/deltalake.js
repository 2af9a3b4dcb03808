// An outside judge of our tables: Python's `deltalake`, which shares no code with Tidemark.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached, run } from './downloads.js';
import { succeeds } from './processes.js';

const VERSION = '1.6.6';
const SCRIPT = fileURLToPath(new URL('read_delta.py', import.meta.url));

const pythonIn = (folder) => join(folder, 'bin', 'python');

async function python() {
  const folder = await cached(`deltalake-${VERSION}`, async (draft) => {
    await run('python3', ['-m', 'venv', draft]);
    await run(pythonIn(draft), ['-m', 'pip', 'install', '--quiet', `deltalake[pyarrow]==${VERSION}`]);
  });
  return pythonIn(folder);
}

/** `describe`, for tests that call `readDelta`. Without Python they skip, and their title says why. */
export function describeWithDeltalake(title, body) {
  if (!succeeds('python3', '-c', 'import ensurepip')) return describe.skip(`${title} (skipped: needs Python 3)`, body);
  describe(title, () => {
    beforeAll(python, 600_000);
    body();
  });
}

/**
 * Reads the table at a folder or an `s3://` URL as `{ version, files, columns, rows }`. Times come as RFC 3339 text,
 * bytes as base64, and decimals, NaN, infinities and longs beyond a double as text. With `sql`, which calls the table
 * `t`, the rows are that query's.
 */
export async function readDelta(table, { version, columns, sql, env } = {}) {
  const args = [SCRIPT, JSON.stringify({ table, version, columns, sql })];
  const { stdout } = await run(await python(), args, { env: { ...process.env, ...env }, maxBuffer: 1 << 29 });
  return JSON.parse(stdout);
}
