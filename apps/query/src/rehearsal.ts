import { setTimeout as sleep } from 'node:timers/promises';
import { scalarPaths } from '#columns';
import { columnText } from '#dataset';
import { parseFilter } from '#filter';
import { jsonRows } from '#formats';
import type { Scanner } from '#scan';
import type { Catalog, Table } from '#table';

const ROUNDS = 3;
const PATIENCE_MS = 1500;
const TESTED_COLUMNS = 4;

/**
 * Reads a page of one file a few times, and keeps nothing. The decoder and the JSON writer are compiled as they run, which
 * would otherwise make the first requests several times slower. Whatever fails here, a real request will report.
 */
export async function rehearse(catalog: Catalog, scanner: Scanner): Promise<void> {
  const [table] = catalog.list().sort((a, b) => b.snapshot.files.size - a.snapshot.files.size);
  if (!table?.snapshot.files.size) return;
  const signal = AbortSignal.timeout(PATIENCE_MS);
  await Promise.race([
    readPages(table, scanner, signal).catch(() => {}),
    sleep(PATIENCE_MS, undefined, { ref: false }),
  ]);
}

async function readPages(table: Table, scanner: Scanner, signal: AbortSignal): Promise<void> {
  const { schema, files } = table.snapshot;
  const file = files.root.last!;
  const numbers = scalarPaths(schema.fields).filter(
    ({ path, type }) => type.kind === 'double' && file.stats(path).min !== undefined,
  );
  const tests = numbers
    .slice(0, TESTED_COLUMNS)
    .map((column) => `${columnText(column)} > ${file.stats(column.path).min as number}`);
  for (let round = 0; round < ROUNDS; round++) {
    const filter = parseFilter(tests.join(' AND ') || 'true', schema.fields);
    const scan = { table, schema, files: [file], filter, fields: schema.fields, cache: false, signal };
    jsonRows((await scanner.page(scan, { limit: 1000 })).batches);
  }
}
