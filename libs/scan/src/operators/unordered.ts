import { pMapIterable } from 'p-map';
import { pickRows, type Batch, type Field, type Zone } from '#columns';
import { ALWAYS } from '#filter';
import { THREADS } from '#runtime';
import { FileGroup, type DataFile } from '#table';
import { readMatches } from '../match.js';
import { filesOf, type Candidate, type Indexed } from '../plan.js';
import { CONCURRENT_READS, STATISTICS_COST, type Reader } from '../reader.js';
import type { Segment } from '../segment.js';

/** Deals with a node, a file or a segment from its statistics alone, and tells whether it could. */
type Settle = (candidate: Candidate<Zone>) => boolean;

/** Some rows of one segment, which keep its order. */
type SegmentRows = Batch & Pick<Segment, 'sortBy'>;

/** Every matching row that is not settled, segment by segment in the order of the files. No batch is empty. */
export async function* unordered(
  reader: Reader,
  fields: readonly Field[],
  settle?: Settle,
): AsyncIterable<SegmentRows> {
  async function* segments(): AsyncIterable<Candidate<Segment>> {
    const files = settle ? await unsettledFiles(reader, reader.plan(), settle) : filesOf(reader.plan());
    for await (const ofFile of pMapIterable(files, (file) => reader.segmentsOf(file), CONCURRENT_READS))
      yield* settle ? ofFile.filter((segment) => !settle(segment)) : ofFile;
  }
  const read = async (segment: Candidate<Segment>): Promise<SegmentRows | undefined> => {
    const { sortBy } = segment.part;
    if (segment.filter === ALWAYS) return { ...(await reader.columns(segment.part, fields)), sortBy };
    const matches = await readMatches(reader, segment, fields);
    return matches && { ...pickRows(matches.batch, matches.rows), sortBy };
  };
  for await (const batch of pMapIterable(segments(), read, { concurrency: 2 * THREADS })) if (batch) yield batch;
}

async function unsettledFiles(
  reader: Reader,
  plan: Candidate<Indexed>[],
  settle: Settle,
  files: Candidate<DataFile>[] = [],
) {
  for (const { part, filter } of plan) {
    if (reader.shouldYield(STATISTICS_COST)) await reader.yield();
    if (settle({ part, filter })) continue;
    if (part instanceof FileGroup) await unsettledFiles(reader, reader.membersOf(part, filter), settle, files);
    else files.push({ part, filter });
  }
  return files;
}
