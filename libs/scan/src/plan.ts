// A plan is a list of candidates that together hold every matching row. It begins as the root of the index, and is
// refined from the top: a node into its members, and a file into its segments. Each operator refines it only as far as
// it needs to.
import type { Zone } from '#columns';
import { ALWAYS, membersInReach, narrow, NEVER, type Filter } from '#filter';
import { FileGroup, FileIndex, type DataFile } from '#table';
import type { Scan } from './scan.js';

/** Something that may hold matching rows, and what its statistics leave of the filter: ALWAYS if all its rows match. */
export interface Candidate<Part> {
  part: Part;
  filter: Filter;
}

/** A node of the index, or a file. */
export type Indexed = FileGroup | DataFile;

export interface Share {
  total: number;
  read: number;
}

/** A plan refined to files, which needs the index alone. The bytes are those of whole files. */
export interface Plan extends Record<'files' | 'bytes', Share> {
  /** Partition by partition. */
  candidates: Candidate<DataFile>[];
}

export function plan(scan: Pick<Scan, 'files' | 'filter'>): Plan {
  const root = rootOf(scan);
  const { fileCount, bytes } = root.part;
  const candidates = filesOf(prune([root]));
  return {
    candidates,
    files: { total: fileCount, read: candidates.length },
    bytes: { total: bytes, read: candidates.reduce((sum, { part }) => sum + part.bytes, 0) },
  };
}

export const rootOf = ({ files, filter = ALWAYS }: Pick<Scan, 'files' | 'filter'>): Candidate<FileGroup> => ({
  part: files instanceof FileIndex ? files.root : new FileGroup(files),
  filter,
});

/** The parts that their statistics do not rule out. Nodes, files and segments are all judged here. */
export function candidatesAmong<Part extends Zone>(parts: readonly Part[], filter: Filter): Candidate<Part>[] {
  const kept: Candidate<Part>[] = [];
  for (const part of parts) {
    const rest = narrow(filter, part);
    if (rest !== NEVER) kept.push({ part, filter: rest });
  }
  return kept;
}

export function membersOf(node: FileGroup, filter: Filter): Candidate<Indexed>[] {
  const { start, end } = membersInReach(filter, node);
  const members = node.members.slice(start, end);
  // When one node is left, searching its members costs less than judging it first.
  if (members.length === 1 && members[0] instanceof FileGroup) return membersOf(members[0], filter);
  return candidatesAmong(members, filter);
}

/** Refines nodes down to files, but keeps whole any node in which every row matches. */
export function prune(candidates: Candidate<Indexed>[], kept: Candidate<Indexed>[] = []): Candidate<Indexed>[] {
  for (const candidate of candidates) {
    const { part, filter } = candidate;
    if (filter !== ALWAYS && part instanceof FileGroup) prune(membersOf(part, filter), kept);
    else kept.push(candidate);
  }
  return kept;
}

/** A pruned plan, with its whole nodes listed file by file. */
export const filesOf = (pruned: Candidate<Indexed>[]): Candidate<DataFile>[] =>
  pruned.flatMap(({ part, filter }) =>
    part instanceof FileGroup ? Array.from(part.files(), (file) => ({ part: file, filter })) : { part, filter },
  );

export const fileCountOf = (part: Indexed): number => (part instanceof FileGroup ? part.fileCount : 1);
