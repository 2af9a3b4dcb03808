import { floorDivide, MICROS_PER_DAY } from '#columns';
import type { ScalarColumn } from '#dataset';
import { compare, judge, type Filter } from '#filter';
import type { Scanner } from '#scan';
import { samePath, type Table } from '#table';
import { candidates, removeRows } from '../files/remove-rows.js';
import { retryOnConflict } from '../files/retry-on-conflict.js';

const DAY_MS = 86_400_000;

/**
 * Drops the rows that are past the dataset's retention. Unless `exactly`, a file that has younger rows too is left until
 * its oldest is a twentieth of the retention overdue (a day at most), or it would be rewritten at every maintenance interval.
 */
export function expireRows(table: Table, scanner: Scanner, { exactly = false } = {}): Promise<void> {
  return retryOnConflict(table, async () => {
    const { snapshot } = table;
    const { time, retentionMs } = snapshot.schema;
    if (!time || retentionMs === undefined) return;
    const cutoff = Date.now() - retentionMs;
    const expired = before(time, cutoff);
    const overdue = exactly ? expired : before(time, cutoff - Math.min(retentionMs / 20, DAY_MS));
    const files = candidates(snapshot, expired).filter(
      (file) => judge(expired, file) === 'all' || judge(overdue, file) !== 'none',
    );
    const { add, remove } = await removeRows({ table, snapshot, scanner }, expired, files);
    if (remove.length === 0) return;
    // Rows must not go by a retention that was raised meanwhile.
    await table.commitOn(snapshot, (base) =>
      base.schema.retentionMs === retentionMs && samePath(base.schema.time!.path, time.path)
        ? { operation: 'RETENTION', add, remove }
        : undefined,
    );
  });
}

function before(time: ScalarColumn, milliseconds: number): Filter {
  const micros = BigInt(Math.floor(milliseconds)) * 1000n;
  return compare(time, '<', time.type.kind === 'date' ? Number(floorDivide(micros, MICROS_PER_DAY)) : micros);
}
