// The same sums as zlib's, three times as fast.
import { crc32 } from '@node-rs/crc32';
import type { BusRecord, OutgoingRecord } from '#bus';
import { checkJobName } from '#dataset';
import { quote } from '#runtime';
import { readAtomic, writeAtomic, type AtomicRequest } from './atomic.js';
import type { Part } from './part.js';

/** Format 2 is used only where format 1 has no way to say it. */
const [FORMAT, SHARED_FORMAT] = ['1', '2'];
/** The job of rows from an outside producer that names none. */
const PLAIN_JOB = 'kafka';

const HEADERS = {
  format: 'tidemark-format',
  kind: 'tidemark-kind',
  incarnation: 'tidemark-incarnation',
  request: 'tidemark-request',
  job: 'tidemark-job',
  revision: 'tidemark-revision',
  sentAt: 'tidemark-sent-at',
  checksum: 'tidemark-checksum',
  waiting: 'tidemark-waiting',
} as const;

/** What all messages of one request have in common. */
export interface Envelope {
  incarnation: string;
  request: string;
  job: string;
  sentAt: number;
  /** The revision of the columns that its rows were checked against. Absent for 0. */
  revision?: number;
  /** The rows are those of several requests, and have their jobs in a last column, `_job`. */
  shared?: boolean;
}

/** A `flush` has no rows. It asks for a commit, and its offset shows when everything before it has one. */
export type Body = Part | { kind: 'flush' } | { kind: 'atomic'; atomic: AtomicRequest };

/** With `waiting`, a request waits for this message's commit. */
export type Message = Envelope & { body: Body; waiting: boolean };

export function toRecord({ body, waiting, ...envelope }: Message, partition: number): OutgoingRecord {
  const value =
    body.kind === 'flush' ? new Uint8Array(0) : body.kind === 'atomic' ? writeAtomic(body.atomic) : body.bytes;
  const headers = {
    [HEADERS.format]: envelope.shared ? SHARED_FORMAT : FORMAT,
    [HEADERS.kind]: body.kind,
    [HEADERS.incarnation]: envelope.incarnation,
    [HEADERS.request]: envelope.request,
    [HEADERS.job]: envelope.job,
    [HEADERS.sentAt]: String(envelope.sentAt),
    [HEADERS.checksum]: String(crc32(value)),
    ...(envelope.revision ? { [HEADERS.revision]: String(envelope.revision) } : {}),
    ...(waiting && { [HEADERS.waiting]: 'true' }),
  };
  return { partition, headers, value };
}

/** A record from any producer but ours is plain JSON. */
export const isPlain = ({ headers }: Pick<BusRecord, 'headers'>): boolean => headers[HEADERS.format] === undefined;

/** Unchecked, since it may come from anyone. */
export const jobOf = ({ headers }: BusRecord): string => headers[HEADERS.job] ?? PLAIN_JOB;

/** The headers of a plain record of this job. */
export const plainHeaders = (job = PLAIN_JOB): BusRecord['headers'] =>
  job === PLAIN_JOB ? {} : { [HEADERS.job]: job };

export function sentAtOf({ headers }: BusRecord): number {
  const sentAt = Number(headers[HEADERS.sentAt]);
  return Number.isSafeInteger(sentAt) ? sentAt : 0;
}

/** Throws, with the cause, on a record that is no message of ours. */
export function fromRecord(record: BusRecord): Message {
  const header = (name: keyof typeof HEADERS): string => {
    const text = record.headers[HEADERS[name]] as string | undefined;
    if (text === undefined) throw new Error(`it has no ${HEADERS[name]} header`);
    return text;
  };
  if (header('format') !== FORMAT && header('format') !== SHARED_FORMAT)
    throw new Error(`its format, ${quote(header('format'))}, is unknown to this release`);
  const value = record.value ?? new Uint8Array(0);
  if (header('checksum') !== String(crc32(value))) throw new Error('it does not match its checksum');
  return {
    incarnation: header('incarnation'),
    request: header('request'),
    job: checkJobName(header('job')),
    sentAt: sentAtOf(record),
    ...(HEADERS.revision in record.headers && { revision: revisionIn(header('revision')) }),
    ...(header('format') === SHARED_FORMAT && { shared: true }),
    waiting: HEADERS.waiting in record.headers,
    body: bodyOf(header('kind'), value),
  };
}

function revisionIn(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new Error(`its revision, ${quote(text)}, is no whole number`);
}

function bodyOf(kind: string, value: Uint8Array): Body {
  if (kind === 'rows' || kind === 'rejects') return { kind, bytes: value };
  if (kind === 'atomic') return { kind, atomic: readAtomic(value) };
  if (kind === 'flush') return { kind };
  throw new Error(`its kind, ${quote(kind)}, is unknown`);
}
