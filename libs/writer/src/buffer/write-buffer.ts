import { heldBytes, withoutAbsent, type Batch } from '#columns';
import type { Schema } from '#dataset';
import type { Contents } from '#intake';
import type { DeadLetter, Gap, KeyedRequest, StoredPosition } from '#table';

/** The objects around a column's buffers, which outweigh them in a batch of a few rows. */
const COLUMN_OVERHEAD = 500;
/** However little a row holds, a flush needs this much more for it: its key, its place in the order, and its `_seq`. */
const ROW_OVERHEAD = 20;

/** What a batch counts for in the memory budget while it waits for its flush. */
export const bufferedBytesOf = (batch: Batch): number =>
  heldBytes(batch) + ROW_OVERHEAD * batch.length + COLUMN_OVERHEAD * batch.columns.length;

/** What some records add to the buffer. */
export interface Decoded extends Partial<Contents> {
  /** A definition that the batches fit. */
  schema?: Schema;
  request?: KeyedRequest;
  gap?: Gap;
  /** A client waits for the commit. */
  waiting?: boolean;
}

/** What has been read from a Kafka partition since its last flush. It becomes one commit. */
export class WriteBuffer {
  readonly batches: Batch[] = [];
  readonly letters: DeadLetter[] = [];
  readonly requests: KeyedRequest[] = [];
  readonly gaps: Gap[] = [];
  /** A definition that all the batches fit. */
  schema?: Schema;
  bytes = 0;
  /** Undefined until something has been read. */
  position?: StoredPosition;
  /** When the first of it was read. */
  since = 0;

  /** Takes what was read up to a position, and returns the memory that it needs. */
  add({ batches = [], letters = [], schema, request, gap }: Decoded, position: StoredPosition): number {
    if (!this.position) this.since = Date.now();
    this.position = position;
    this.schema = schema ?? this.schema;
    if (request) this.requests.push(request);
    if (gap) this.gaps.push(gap);
    const before = this.bytes;
    for (const batch of batches.filter(({ length }) => length > 0).map(withoutAbsent)) {
      this.batches.push(batch);
      this.bytes += bufferedBytesOf(batch);
    }
    for (const letter of letters) {
      this.letters.push(letter);
      this.bytes += letter.bytes.length + COLUMN_OVERHEAD;
    }
    return this.bytes - before;
  }
}
