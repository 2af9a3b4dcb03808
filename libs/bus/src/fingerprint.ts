import { createHash } from 'node:crypto';
import type { BusRecord } from './bus.js';

/** 48 bits of a record's hash, which fit a Delta `txn` version. Part of the stored format. */
export function fingerprintOf({ offset, timestamp, key, value }: BusRecord): number {
  const hash = createHash('sha256').update(`${offset} ${timestamp} ${key?.length} `);
  return hash
    .update(key ?? '')
    .update(value ?? '')
    .digest()
    .readUIntBE(0, 6);
}
