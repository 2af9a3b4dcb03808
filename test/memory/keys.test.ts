// The limit on idempotency keys, on a table that holds a million txns.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '#runtime';
import { PROGRAM, ok, startEmbedded } from '../support/server.js';

const PATH = '/v1/datasets/d';
/** The txns alone take most of this. */
const command = [process.execPath, '--max-old-space-size=512', PROGRAM];

test('dead letters do not count toward the limit on idempotency keys, and keys do', async () => {
  const server = await startEmbedded({ command, args: ['--maintenance-interval', '1h'] });
  const { version } = await ok(server.put(PATH, { columns: { n: 'int' } }));
  const txn = (appId) =>
    `${JSON.stringify({ txn: { appId: `tidemark/${appId}`, version: 1, lastUpdated: Date.now() } })}\n`;
  const keys = Array.from({ length: LIMITS.requestKeys - 1 }, (_, at) => txn(`request/${1e6 + at}/d/1/0/expiring/j`));
  const log = join(server.store, 'd', '_delta_log', `${String(version + 1).padStart(20, '0')}.json`);
  writeFileSync(log, txn('rejects/a.ndjson.gz') + txn('rejects/b.ndjson.gz') + keys.join(''));

  const post = (key) => server.post(`${PATH}/rows`, [{ n: 1 }], { headers: { 'idempotency-key': key } });
  expect((await post('the last that fits')).status).toBe(200);
  expect(await post('one more')).toMatchObject({ status: 429, body: { code: 'too-many-keys' } });
  expect((await post('the last that fits')).status).toBe(200);
  await server.kill();
}, 180_000);
