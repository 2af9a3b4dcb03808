import { heldBytes, withoutAbsent, type Batch } from '#columns';
import type { Contents } from '#messages';
import type { DeadLetter, Gap, KeyedRequest, StoredPosition } from '#table';

/** The objects around a column's buffers, which outweigh them in a batch of a few rows. */
const COLUMN_OVERHEAD = 500;
/** A flush needs several numbers for each row to divide and sort them, however little the row holds. */
const LEAST_ROW_BYTES = 32;

/** What a lane has read since its last flush. It becomes one commit. */
export class Pending {
  readonly batches: Batch[] = [];
  readonly letters: DeadLetter[] = [];
  readonly requests: KeyedRequest[] = [];
  readonly gaps: Gap[] = [];
  bytes = 0;
  /** Undefined until something has been read. */
  position?: StoredPosition;
  since = 0;

  /** Returns the memory that the contents take. */
  add({ batches, letters }: Contents): number {
    const before = this.bytes;
    for (const batch of batches.filter(({ length }) => length > 0).map(withoutAbsent)) {
      this.batches.push(batch);
      this.bytes += Math.max(heldBytes(batch), LEAST_ROW_BYTES * batch.length) + COLUMN_OVERHEAD * batch.columns.length;
    }
    for (const letter of letters) {
      this.letters.push(letter);
      this.bytes += letter.bytes.length + COLUMN_OVERHEAD;
    }
    return this.bytes - before;
  }
}
