import { createHash } from 'node:crypto';
import type { Txn } from './actions.js';
import { REQUEST, type AppTransactions } from './app-transactions.js';

/** What a request with an idempotency key stored. A repeat of it gets the same answer. */
export interface KeyedRequest {
  /** From `requestId`. */
  id: string;
  /** A hash of what was sent. */
  digest: string;
  job: string;
  accepted: number;
  rejected: number;
  /** An entry in a ledger of files does not expire. It goes when its job is deleted. */
  lasting: boolean;
}

export interface StoredRequest extends KeyedRequest {
  version: number;
  storedAt: number;
  appId: string;
}

/** Keys are the user's text and of any length, so the table holds their hashes. */
export const requestId = (key: string): string => createHash('sha256').update(key).digest('base64url').slice(0, 22);

export function requestTxn({ id, digest, accepted, rejected, lasting, job }: KeyedRequest, version: number): Txn {
  const appId = REQUEST + [id, digest, accepted, rejected, lasting ? 'lasting' : 'expiring', job].join('/');
  return { appId, version, lastUpdated: Date.now() };
}

export function findRequest({ txns }: { txns: AppTransactions }, id: string): StoredRequest | undefined {
  const [txn] = txns.under(`${REQUEST}${id}/`);
  return txn && parseRequest(txn);
}

export function* requestsOf({ txns }: { txns: AppTransactions }): Generator<StoredRequest> {
  for (const txn of txns.under(REQUEST)) yield parseRequest(txn);
}

function parseRequest({ appId, version, lastUpdated = 0 }: Txn): StoredRequest {
  const [id, digest, accepted, rejected, life, ...job] = appId.slice(REQUEST.length).split('/');
  const counts = { accepted: Number(accepted), rejected: Number(rejected) };
  return {
    id,
    digest,
    job: job.join('/'),
    ...counts,
    lasting: life === 'lasting',
    version,
    storedAt: lastUpdated,
    appId,
  };
}
