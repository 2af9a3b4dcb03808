import pMap from 'p-map';
import { ALWAYS } from '#filter';
import type { DataFile } from '#table';
import type { Group } from './cache.js';
import { countIn } from './match.js';
import { fileCountOf, prune } from './plan.js';
import { READS_AT_ONCE, rootOf, type Candidate, type Reader } from './scan.js';

/** Reads only where statistics leave it open. What is cached is counted at once, with no promise for each file. */
export async function count(reader: Reader): Promise<number> {
  const { cache, tally } = reader;
  const root = rootOf(reader.scan);
  const unopened: Candidate<DataFile>[] = [];
  const groups: Candidate<Group>[] = [];
  let total = 0;

  tally.prunedFiles = root.fileCount;
  for (const candidate of prune(root, reader.filter)) {
    const { part, filter } = candidate;
    tally.prunedFiles -= fileCountOf(part);
    if (filter === ALWAYS) {
      total += part.rows;
      continue;
    }
    const held = cache.heldGroups(part as DataFile);
    if (held) groups.push(...reader.prune(held, filter));
    else unopened.push(candidate as Candidate<DataFile>);
  }
  await pMap(unopened, async (file) => groups.push(...(await reader.groups(file))), { concurrency: READS_AT_ONCE });

  const unread: Candidate<Group>[] = [];
  for (const candidate of groups) {
    const { part, filter } = candidate;
    if (reader.turnIsOver(part.zone.rows)) await reader.giveWay();
    const batch = cache.heldColumns(part, reader.testedBy(filter));
    if (batch) total += countIn(part.file, batch, filter);
    else unread.push(candidate);
  }
  const countUnread = async ({ part, filter }: Candidate<Group>): Promise<void> => {
    const batch = await reader.columns(part, reader.testedBy(filter));
    total += countIn(part.file, batch, filter);
  };
  await pMap(unread, countUnread, { concurrency: READS_AT_ONCE });
  return total;
}
