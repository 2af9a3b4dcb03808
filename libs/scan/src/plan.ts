import { ALWAYS, membersInReach, narrow, NEVER, type Filter } from '#filter';
import { FileGroup, type DataFile } from '#table';
import { rootOf, type Candidate, type Scan } from './scan.js';

export interface Share {
  total: number;
  read: number;
}

/** What the index alone says of a filter. The bytes are those of whole files. */
export interface Plan {
  /** The files that may hold a matching row, partition by partition. */
  candidates: Candidate<DataFile>[];
  partitions: Share;
  files: Share;
  bytes: Share;
}

export function plan(scan: Pick<Scan, 'files' | 'filter'>): Plan {
  const root = rootOf(scan);
  const candidates = prune(root, scan.filter ?? ALWAYS).flatMap(({ part, filter }) =>
    part instanceof FileGroup ? Array.from(part.files(), (file) => ({ part: file, filter })) : { part, filter },
  );
  return {
    candidates,
    partitions: { total: root.partitionCount, read: new Set(candidates.map(({ part }) => part.partitionId)).size },
    files: { total: root.fileCount, read: candidates.length },
    bytes: { total: root.bytes, read: candidates.reduce((sum, { part }) => sum + part.bytes, 0) },
  };
}

/** Walks the index from the top, and not into a group whose rows all match, or none. The first kind is kept whole. */
export function prune(
  part: FileGroup | DataFile,
  filter: Filter,
  kept: Candidate<FileGroup | DataFile>[] = [],
): Candidate<FileGroup | DataFile>[] {
  const rest = narrow(filter, part);
  if (rest === NEVER) return kept;
  if (rest !== ALWAYS && part instanceof FileGroup) pruneMembers(part, rest, kept);
  else kept.push({ part, filter: rest });
  return kept;
}

function pruneMembers(group: FileGroup, filter: Filter, kept: Candidate<FileGroup | DataFile>[]): void {
  const { start, end } = membersInReach(filter, group);
  const members = group.members.slice(start, end);
  // Searching a lone group costs less than judging it.
  if (members.length === 1 && members[0] instanceof FileGroup) pruneMembers(members[0], filter, kept);
  else for (const member of members) prune(member, filter, kept);
}

export const fileCountOf = (part: FileGroup | DataFile): number => (part instanceof FileGroup ? part.fileCount : 1);
