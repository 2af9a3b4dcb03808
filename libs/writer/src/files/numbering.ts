import pLimit from 'p-limit';
import { RESERVED_SEQ, type Table } from '#table';
import type { Numbering } from './write-rows.js';

/** Large enough that a process seldom needs a second, and small enough that millions fit in a double's exact range. */
const BLOCK = 2 ** 30;

const numberings = new WeakMap<Table, Numbering>();

/** This process's source of `_seq` for a table. It reserves a block by commit, so no two writers share a number. */
export function numberingOf(table: Table): Numbering {
  let next = 0;
  let end = 0;
  async function take(count: number): Promise<number> {
    if (next + count > end) {
      const size = Math.max(BLOCK, count);
      const reserved = await table.commit((base) => ({
        operation: 'RESERVE SEQUENCE',
        txns: [RESERVED_SEQ.set(RESERVED_SEQ.of(base!) + size)],
      }));
      end = RESERVED_SEQ.of(reserved);
      next = end - size;
    }
    return (next += count) - count;
  }

  if (!numberings.has(table)) {
    const inTurn = pLimit(1);
    numberings.set(table, (count) => inTurn(take, count));
  }
  return numberings.get(table)!;
}
