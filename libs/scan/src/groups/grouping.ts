import { rowRange, type Column } from '#columns';
import { formatBytes, LIMITS, unprocessable, type Problem } from '#runtime';
import { NULL_CODE, type Coder } from './coder.js';
import { grown } from './grown.js';
import { NO_GROUP, PairTable } from './pair-table.js';

/**
 * A batch, cut wherever the group changes. Files are sorted and partitioned, so a stretch is mostly long, and a group is
 * looked up and updated once for all of its rows.
 */
export class Stretches {
  count = 0;
  /** Each begins where the one before it ends. */
  ends = new Int32Array(16);
  groups = new Int32Array(16);

  push(end: number, group: number): void {
    if (this.count === this.ends.length) {
      this.ends = grown(this.ends, this.count + 1);
      this.groups = grown(this.groups, this.count + 1);
    }
    this.ends[this.count] = end;
    this.groups[this.count++] = group;
  }
}

const tooMany = (cause: string): Problem =>
  unprocessable('too-many-groups', `${cause}; ask for fewer with a filter, fewer columns in by, or a wider every`);

export function checkGroups(groups: number): void {
  if (groups > LIMITS.groups) throw tooMany(`An answer has at most ${LIMITS.groups.toLocaleString('en')} groups`);
}

export function checkGroupBytes(bytes: number): void {
  if (bytes > LIMITS.groupBytes) throw tooMany(`The groups may take at most ${formatBytes(LIMITS.groupBytes)}`);
}

/** Numbers the groups from 0. Each key column splits the groups of the columns before it, and with none there is one. */
export class Grouping {
  private readonly tables: PairTable[];
  private readonly spare = [new Stretches(), new Stretches()];

  constructor(private readonly coders: readonly Coder[]) {
    this.tables = coders.map(() => new PairTable());
  }

  get size(): number {
    return this.tables.at(-1)?.size ?? 1;
  }

  get byteLength(): number {
    return [...this.coders, ...this.tables].reduce((sum, { byteLength }) => sum + byteLength, 0);
  }

  /** The groups of some rows, given their key columns. The result holds until the next call. */
  add(keys: readonly Column[], length: number): Stretches {
    const stretches = this.split(keys, length, true);
    checkGroups(this.size);
    return stretches;
  }

  /** Like `add`, but rows of a new group get `NO_GROUP`. */
  find(keys: readonly Column[], length: number): Stretches {
    return this.split(keys, length, false);
  }

  /** For each group, its code in the last key column, and the number that it has by the other key columns alone. */
  lastSplit(): { codes: Float64Array; parents: Int32Array } {
    const { codes, parents, size } = this.tables.at(-1)!;
    return { codes: codes.subarray(0, size), parents: parents.subarray(0, size) };
  }

  /** Each key column, with a row for each group. */
  keys(): Column[] {
    const columns: Column[] = [];
    const pairs = rowRange(0, this.size);
    for (let at = this.tables.length - 1; at >= 0; at--) {
      const [{ parents, codes }, own] = [this.tables[at], new Float64Array(pairs.length)];
      for (let group = 0; group < pairs.length; group++) {
        own[group] = codes[pairs[group]];
        pairs[group] = parents[pairs[group]];
      }
      columns[at] = this.coders[at].valuesOf(own);
    }
    return columns;
  }

  private split(keys: readonly Column[], length: number, add: boolean): Stretches {
    let [whole, parts] = this.spare;
    whole.count = 0;
    whole.push(length, 0);
    for (let at = 0; at < keys.length; at++, [whole, parts] = [parts, whole]) {
      const [coder, table, { valid }] = [this.coders[at], this.tables[at], keys[at]];
      const rows = coder.read(keys[at], add);
      parts.count = 0;
      for (let stretch = 0, row = 0; stretch < whole.count; stretch++) {
        const parent = whole.groups[stretch];
        for (let sameValidity = row; row < whole.ends[stretch];) {
          if (sameValidity === row) sameValidity = endOfSameValidity(valid, row, whole.ends[stretch]);
          const isNull = valid !== null && valid[row] === 0;
          const code = isNull ? NULL_CODE : rows.codeAt(row);
          row = isNull ? sameValidity : rows.endOfSame(row, sameValidity);
          parts.push(row, add ? table.add(parent, code) : parent === NO_GROUP ? NO_GROUP : table.find(parent, code));
        }
      }
      if (add) checkGroupBytes(this.byteLength);
    }
    return whole;
  }
}

function endOfSameValidity(valid: Uint8Array | null, row: number, end: number): number {
  if (valid === null) return end;
  let next = row + 1;
  while (next < end && valid[next] === valid[row]) next++;
  return next;
}
