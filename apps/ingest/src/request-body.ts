import { createHash } from 'node:crypto';
import { readRows, type TextFormat } from '#formats';
import type { WriteRequest } from '#intake';
import type { Input, Settings } from '#service';
import type { REPLACE_JOB } from './rows.routes.js';

type RowsInput = Omit<Input<typeof REPLACE_JOB>, 'params'>;

/** The rows in a request's body, and its idempotency key. */
export function requestOf({ body, query, headers, request }: RowsInput, { maxBodySize }: Settings): WriteRequest {
  const text = headers['idempotency-key'];
  const hash = createHash('sha256');
  async function* hashed(): AsyncIterable<Uint8Array> {
    for await (const chunk of body) {
      hash.update(chunk);
      yield chunk;
    }
  }
  const options = { format: formatOf(request.headers['content-type']), onError: query.onError, maxBytes: maxBodySize };
  return {
    wait: query.wait,
    key: text === undefined ? undefined : { text, digest: () => hash.digest('hex') },
    rows: ({ fields, definition }) =>
      readRows(text === undefined ? body : hashed(), { ...options, fields, reading: definition.reading }),
  };
}

/** Any other type, such as the one that curl sends by default, leaves the format to be told from the bytes. */
function formatOf(contentType = ''): TextFormat | undefined {
  if (/ndjson|jsonl/i.test(contentType)) return 'ndjson';
  if (/json/i.test(contentType)) return 'json';
  return /csv|tab-separated/i.test(contentType) ? 'csv' : undefined;
}
