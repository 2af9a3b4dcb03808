// `format-1` was written by commit 628c99c. Its log is a checkpoint and the commits after it.
import { cpSync } from 'node:fs';
import { tempFolder } from '../support/processes.js';
import { ok, startEmbedded } from '../support/server.js';
import { rowOf, ROWS_BY_CODEC } from './rows.js';

const TOTAL = Object.values(ROWS_BY_CODEC).reduce((sum, rows) => sum + rows);

test('a table of format 1 opens whole, takes more rows, and is merged with them', async () => {
  const store = tempFolder();
  cpSync(new URL('format-1', import.meta.url), store, { recursive: true });
  const server = await startEmbedded({ store });
  async function expectRows(count) {
    const { text } = await server.get('/v1/datasets/all/rows', { format: 'ndjson' });
    const lines = text.trimEnd().split('\n');
    expect(lines.length).toBe(count);
    expect(lines.find((line, n) => JSON.stringify(JSON.parse(line)) !== JSON.stringify(rowOf(n)))).toBeUndefined();
  }
  try {
    await expectRows(TOTAL);
    await ok(server.post('/v1/datasets/all/rows', [rowOf(TOTAL)]));
    await ok(server.post('/v1/datasets/all/compact'));
    expect((await ok(server.get('/v1/datasets/all'))).files).toBe(1);
    await expectRows(TOTAL + 1);
  } finally {
    await server.stop();
  }
});
