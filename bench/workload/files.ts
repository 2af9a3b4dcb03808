import { createHash } from 'node:crypto';
import { createWriteStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { cached, inProject } from '../harness/support.js';
import { COLUMNS, jobs, type Row } from './ships.js';

export const DEFINITION = {
  columns: COLUMNS,
  location: { latitude: 'latitude', longitude: 'longitude' },
  partitionBy: ['provider', 'project', 'platform_code', 'month(time)'],
};

export const ndjsonOf = (rows: object[]): string => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

const csvCell = (value: Row[string]): string =>
  typeof value === 'string' && value.includes(',') ? `"${value}"` : String(value ?? '');

/** Names the cache, so that a change to the generator makes new files. */
export const WORKLOAD = `ships-${createHash('sha256')
  .update(readFileSync(inProject('bench/workload/ships.ts')))
  .digest('hex')
  .slice(0, 8)}`;

/** The workload as one file, which is kept between runs. */
export async function textFile(format: 'ndjson' | 'csv', years = 1): Promise<string> {
  const name = `ships.${format}`;
  function* text(): Generator<string> {
    if (format === 'csv') yield `${Object.keys(COLUMNS).join(',')}\n`;
    for (const rows of jobs(years)) {
      yield format === 'csv'
        ? rows.map((row) => `${Object.values(row).map(csvCell).join(',')}\n`).join('')
        : ndjsonOf(rows);
    }
  }
  return join(
    await cached(`${WORKLOAD}-${years}-${format}`, (folder) => pipeline(text(), createWriteStream(join(folder, name)))),
    name,
  );
}
