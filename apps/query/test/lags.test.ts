import { jest } from '@jest/globals';
import { AppTransactions, positionTxns } from '#table';
import { Lags } from '../../../dist/apps/query/src/lags.js';

const bus = { durable: true, rowsTopic: () => 'topic', endOffsets: async () => [5] };

function readUpTo(next) {
  const txns = positionTxns({ txns: new AppTransactions() }, { topic: 'topic', partition: 0 }, { next, sentAt: 0 });
  const schema = { definition: {}, flushAfterMs: 5000 };
  return { incarnation: 'i', schema, txns: txns.reduce((all, txn) => all.with(txn), new AppTransactions()) };
}

test('messages that wait for 90 s at one offset are a stall, though no writer says so', async () => {
  const lags = new Lags(bus);
  const at = async (seconds, next, isLatest = true) => {
    jest.spyOn(Date, 'now').mockReturnValue(1000 * seconds);
    return lags.of('d', readUpTo(next), isLatest).finally(() => jest.restoreAllMocks());
  };
  expect(await at(1, 2)).toEqual({ lag: 3, stalls: [] });
  expect(await at(89, 2)).toEqual({ lag: 3, stalls: [] });
  expect((await at(92, 2)).stalls).toMatchObject([{ topic: 'topic', partition: 0, reason: 'no-progress' }]);
  expect((await at(92, 2, false)).stalls).toEqual([]);
  expect(await at(93, 3)).toEqual({ lag: 2, stalls: [] });
});
