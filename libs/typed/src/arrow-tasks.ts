import { checkBatch, concatBatches, fromForeignIpc, type Batch } from '#columns';
import { isProblem, joinBytes, messageOf, unprocessable, type Problem } from '#runtime';

export const unreadableArrow = (error: unknown): Problem =>
  isProblem(error)
    ? error
    : unprocessable('bad-arrow', `The Arrow data cannot be read: ${messageOf(error)}`, { cause: messageOf(error) });

/** Decodes messages that make a whole stream, with one schema. */
export function decodeMessages(messages: Uint8Array[]): Batch {
  try {
    const batches = fromForeignIpc(joinBytes(messages));
    const batch = batches.length === 1 ? batches[0] : { ...batches[0], ...concatBatches(batches) };
    checkBatch(batch);
    return batch;
  } catch (error) {
    throw unreadableArrow(error);
  }
}
