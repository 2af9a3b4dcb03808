import type { Stall } from '#bus';
import type { Txn } from './actions.js';
import { erase, type AppTransactions } from './app-transactions.js';

const STALL = 'tidemark/stall/';

/** With a null partition, it is the whole topic that cannot be read. */
export interface StallPlace {
  topic: string;
  partition: number | null;
}

/** A writer commits why it is stuck, since the log is the only way to tell the other processes. */
export interface StoredStall extends Stall, StallPlace {
  noticedAt: number;
}

const prefixOf = ({ topic, partition }: StallPlace): string => `${STALL}${topic}/${partition ?? 'all'}/`;

export function stallsOf({ txns }: { txns: AppTransactions }, place?: StallPlace): StoredStall[] {
  return Array.from(txns.under(place ? prefixOf(place) : STALL), ({ appId, lastUpdated = 0 }) => {
    const [topic, partition, reason, ...cause] = appId.slice(STALL.length).split('/');
    const stall = { reason: reason as Stall['reason'], cause: cause.join('/') };
    return { topic, partition: partition === 'all' ? null : Number(partition), ...stall, noticedAt: lastUpdated };
  });
}

/** Replaces the place's stall, or clears it. */
export const stallTxns = ({ txns }: { txns: AppTransactions }, place: StallPlace, stall?: Stall): Txn[] => [
  ...Array.from(txns.under(prefixOf(place)), erase),
  ...(stall
    ? [{ appId: `${prefixOf(place)}${stall.reason}/${stall.cause}`, version: 0, lastUpdated: Date.now() }]
    : []),
];
