import { createRequire } from 'node:module';
import { deliveriesOf } from '../../../dist/libs/bus/src/kafka/deliveries.js';
import { RecordBatch } from '../../../dist/libs/bus/src/kafka/protocol/record-batch.js';

const require = createRequire(import.meta.url);
const { RecordBatch: encodeBatch } = require('kafkajs/src/protocol/recordBatch/v0');
const encodeRecord = require('kafkajs/src/protocol/recordBatch/record/v0');

async function batchAt(firstOffset) {
  const records = [0, 1].map((offsetDelta) =>
    encodeRecord({ offsetDelta, value: `record ${firstOffset + offsetDelta}` }),
  );
  return (await encodeBatch({ firstOffset, records, lastOffsetDelta: 1, firstTimestamp: 1, maxTimestamp: 1 })).buffer;
}

test('whichever bit of a batch is damaged, no record is changed, and none is passed over in silence', async () => {
  const [first, middle, last] = await Promise.all([0, 2, 4].map(batchAt));
  for (let bit = 0; bit < 8 * middle.length; bit++) {
    const damaged = Buffer.from(middle);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    const outcome = [];
    // As a broker does, each fetch begins with the batch that holds the offset.
    for (let next = 0; next < 6;) {
      const bytes = Buffer.concat([first, damaged, last].slice(next >> 1));
      const deliveries = deliveriesOf({ batches: RecordBatch.split(bytes), aborted: [], end: 6 }, next);
      let step;
      while (!(step = deliveries.next()).done) {
        for (const { offset, value } of step.value.records) outcome[offset] = Buffer.from(value).toString();
        next = step.value.last.nextOffset;
      }
      while (next < step.value?.to) outcome[next++] = 'dead letter';
    }
    // The epoch and the format's number say nothing about the records.
    const isHarmless = bit >> 3 >= 12 && bit >> 3 <= 16;
    const between = isHarmless ? ['record 2', 'record 3'] : ['dead letter', 'dead letter'];
    expect([bit, outcome]).toEqual([bit, ['record 0', 'record 1', ...between, 'record 4', 'record 5']]);
  }
});
