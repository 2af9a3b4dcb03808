import { pMapIterable } from 'p-map';
import { pickRows, type Batch, type Field } from '#columns';
import { ALWAYS } from '#filter';
import { THREADS } from '#runtime';
import type { Group } from './cache.js';
import { matchingRowsFrom } from './match.js';
import { plan } from './plan.js';
import { READS_AT_ONCE, type Candidate, type Reader } from './scan.js';

/** The matching rows of each row group in turn, file by file. */
export async function* unordered(reader: Reader, fields: readonly Field[]): AsyncIterable<Batch> {
  const read = async ({ part, filter }: Candidate<Group>): Promise<Batch | undefined> => {
    if (filter === ALWAYS) return reader.columns(part, fields);
    const rows = matchingRowsFrom(part.file, await reader.columns(part, reader.testedBy(filter)), filter);
    return rows.length > 0 ? pickRows(await reader.columns(part, fields), rows) : undefined;
  };
  for await (const batch of pMapIterable(groupsOf(reader), read, { concurrency: 2 * THREADS })) if (batch) yield batch;
}

async function* groupsOf(reader: Reader): AsyncIterable<Candidate<Group>> {
  const { candidates, files } = plan(reader.scan);
  reader.tally.prunedFiles = files.total - files.read;
  for await (const groups of pMapIterable(candidates, (file) => reader.groups(file), { concurrency: READS_AT_ONCE })) {
    yield* groups;
  }
}
