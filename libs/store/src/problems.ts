import { Problem } from '#runtime';

export const objectMissing = (url: string, key: string): Problem =>
  new Problem(500, 'object-missing', `${url}/${key} does not exist`, { key });

/** The store answered, and will go on refusing until someone changes a setting or a permission. */
export const storeRefused = (url: string, reason: string, cause?: unknown): Problem =>
  new Problem(503, 'store-refused', `The store ${url} cannot be used: ${reason}`, {}, { cause });
