// Two independent readers of the whole table. Each tallies the rows by batch, for `Ledger.verdict`.
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { readDelta } from '../support/deltalake.js';
import { BATCH_ROWS, DATASET, MODULUS, PATH } from './ledger.js';

export async function tallyByQuery(server, minVersion = 0) {
  const response = await fetch(`${server.url}${PATH}/rows?columns=n,value&format=csv&minVersion=${minVersion}`);
  if (!response.ok) throw new Error(`HTTP ${response.status}: ${await response.text()}`);
  const tallies = [];
  for await (const line of createInterface({ input: Readable.fromWeb(response.body), crlfDelay: Infinity })) {
    if (line === 'n,value') continue;
    const [n, value] = line.split(',').map(Number);
    const batch = Math.floor(n / BATCH_ROWS);
    const tally = (tallies[batch] ??= { batch, total: 0, different: 0, garbled: 0, seen: new Uint8Array(BATCH_ROWS) });
    tally.total++;
    if (tally.seen[n % BATCH_ROWS]++ === 0) tally.different++;
    if (value !== n % MODULUS) tally.garbled++;
  }
  return tallies.filter(Boolean);
}

export async function tallyByDeltalake(store) {
  const sql = `
    SELECT n / ${BATCH_ROWS} AS batch, count(*) AS total, count(DISTINCT n) AS different,
      sum(CASE WHEN value = n % ${MODULUS} THEN 0 ELSE 1 END) AS garbled
    FROM t GROUP BY 1`;
  return (await readDelta(`${store}/${DATASET}`, { sql })).rows;
}
