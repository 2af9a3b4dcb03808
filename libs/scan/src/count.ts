import pMap from 'p-map';
import type { Batch } from '#columns';
import { ALWAYS } from '#filter';
import type { DataFile } from '#table';
import type { Group } from './cache.js';
import { countIn } from './match.js';
import { fileCountOf, prune } from './plan.js';
import { READS_AT_ONCE, rootOf, type Candidate, type Reader } from './scan.js';

/** Reads only where statistics leave it open. Small files in the cache are counted at once, with no promise for each. */
export async function count(reader: Reader): Promise<number> {
  const { cache, tally } = reader;
  const root = rootOf(reader.scan);
  const cached: (Candidate<DataFile> & { batch: Batch })[] = [];
  const unopened: Candidate<DataFile>[] = [];
  const groups: Candidate<Group>[] = [];
  let total = 0;

  tally.prunedFiles = root.fileCount;
  for (const { part, filter } of prune(root, reader.filter)) {
    tally.prunedFiles -= fileCountOf(part);
    if (filter === ALWAYS) {
      total += part.rows;
      continue;
    }
    const file = part as DataFile;
    const held = cache.heldGroups(file);
    const batch = held?.length === 1 && cache.heldColumns(held[0], reader.testedBy(filter));
    if (batch) cached.push({ part: file, filter, batch });
    else if (held) groups.push(...reader.prune(held, filter));
    else unopened.push({ part: file, filter });
  }

  tally.openedFiles += cached.length;
  for (const { part, filter, batch } of cached) {
    if (reader.turnIsOver(batch.length)) await reader.giveWay();
    total += countIn(part, batch, filter);
  }

  await pMap(unopened, async (file) => groups.push(...(await reader.groups(file))), { concurrency: READS_AT_ONCE });
  const countGroup = async ({ part, filter }: Candidate<Group>): Promise<void> => {
    const batch = await reader.columns(part, reader.testedBy(filter));
    total += countIn(part.file, batch, filter);
  };
  await pMap(groups, countGroup, { concurrency: READS_AT_ONCE });
  return total;
}
