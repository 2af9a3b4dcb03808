import { setTimeout as sleep } from 'node:timers/promises';
import { S3, type S3ClientConfig } from '@aws-sdk/client-s3';
import { counter, isProblem, messageOf, type Problem, unavailable } from '#runtime';
import { storeRefused } from './problems.js';

const requests = counter('s3_requests_total', 'Requests sent to S3, retries included', ['operation']);

/** A transfer may take any time, but not stand still for longer than this. */
const SILENCE_MS = 4_000;
/** A request that has failed twice is given up once it has taken this long. */
const RETRY_WINDOW_MS = 5_000;
const ATTEMPTS = 5;

export type Operation = 'get' | 'head' | 'put' | 'create' | 'multipart' | 'list' | 'delete';

export async function connect(): Promise<S3> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const endpoint = process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL || undefined;
  // Callers bound their own concurrency. A queue for sockets would count against the connection timeout.
  const agent = { keepAlive: true, maxSockets: Infinity, maxFreeSockets: 64 };
  const config: S3ClientConfig = {
    endpoint,
    forcePathStyle: endpoint !== undefined,
    followRegionRedirects: true,
    // The SDK's retries do not cover reading the body, so `withRetries` does them all.
    maxAttempts: 1,
    expectContinueHeader: false,
    // The signature already covers the body, and many S3 servers lack the newer checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: SILENCE_MS, socketTimeout: SILENCE_MS, httpAgent: agent, httpsAgent: agent },
  };
  const region = await new S3(config).config.region().catch(() => process.env.AWS_DEFAULT_REGION || 'us-east-1');
  return new S3({ ...config, region });
}

export const statusOf = (error: unknown): number | undefined =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

export const nameOf = (error: unknown): string => (error as Error).name;

export async function withRetries<T>(url: string, operation: Operation, request: () => Promise<T>): Promise<T> {
  const startedAt = Date.now();
  for (let attempt = 1; ; attempt++) {
    try {
      requests.inc({ operation });
      return await request();
    } catch (error) {
      const refusal = refusalIn(url, error);
      if (refusal) throw refusal;
      if (attempt === ATTEMPTS || (attempt > 1 && Date.now() - startedAt > RETRY_WINDOW_MS)) {
        throw unavailable(`The store ${url}`, statusOf(error) ? new Error(describe(error), { cause: error }) : error);
      }
      await sleep(25 * 2 ** attempt * (0.5 + Math.random()));
    }
  }
}

const describe = (error: unknown): string => `HTTP ${statusOf(error)}, ${nameOf(error)}: ${messageOf(error)}`;

/** The problem to report at once, if asking again cannot help. */
function refusalIn(url: string, error: unknown): Problem | undefined {
  if (isProblem(error)) return error;
  const refused = (reason: string) => storeRefused(url, reason, error);
  const status = statusOf(error);
  if (nameOf(error) === 'NoSuchBucket') return refused('the bucket does not exist');
  if (nameOf(error) === 'CredentialsProviderError') {
    return refused('no credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE');
  }
  if (status === 401 || status === 403) return refused(`the credentials were refused (${describe(error)})`);
  if (status === 501 || status === 405 || status === 301) return refused(describe(error));
  return undefined;
}
