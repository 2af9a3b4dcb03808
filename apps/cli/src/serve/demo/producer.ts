import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { datasetPath, type Client } from '../../client/index.js';
import { DEMO_DEFINITION, readingsCsv } from './readings.js';

export const DEMO = 'demo';

const HISTORY = { spanMs: 90 * 86_400_000, stepMs: 600_000 };
const CSV = { 'content-type': 'text/csv' };

/** Every demo row belongs to one job, which this replaces. So running it again doubles nothing. */
export async function sendHistory(client: Client, untilMs: number): Promise<number> {
  await client.json('PUT', datasetPath(DEMO), { json: DEMO_DEFINITION });
  const body = Readable.from(readingsCsv(untilMs - HISTORY.spanMs, untilMs, HISTORY.stepMs));
  const parts = { query: { wait: true }, headers: CSV, body };
  return (await client.json<{ accepted: number }>('PUT', datasetPath(DEMO, `/jobs/${DEMO}`), parts)).accepted;
}

/** Sends a reading from every platform at each step, until a request fails. */
export async function sendLive(client: Client, sinceMs: number, stepMs: number): Promise<never> {
  for (let from = sinceMs, to; ; from = to) {
    await sleep(stepMs);
    to = Date.now();
    const body = Readable.from(readingsCsv(from, to, stepMs));
    await client.json('POST', datasetPath(DEMO, '/rows'), { query: { job: DEMO }, headers: CSV, body });
  }
}
