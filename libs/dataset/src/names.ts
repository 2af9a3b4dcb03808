import type { Field } from '#columns';
import { badRequest, LIMITS, quote } from '#runtime';

/** The job that wrote a row. */
export const JOB: Field = { name: '_job', type: { kind: 'string' } };
/** A number that no other row of the dataset has. It breaks ties in the sort order. */
export const SEQ: Field = { name: '_seq', type: { kind: 'long' } };

// Safe as a folder, an S3 prefix and part of a topic's name.
const DATASET_NAME = /^[A-Za-z0-9][A-Za-z0-9_-]{0,99}$/;

export const isDatasetName = (name: string): boolean => DATASET_NAME.test(name);

export function checkDatasetName(name: string): string {
  if (isDatasetName(name)) return name;
  throw badRequest(
    'bad-dataset-name',
    `${quote(name)} cannot name a dataset: use up to 100 letters, digits, "_" and "-", starting with a letter or digit`,
  );
}

export function checkJobName(job: string): string {
  if (job.length > 0 && job.length <= LIMITS.nameLength && !/[\p{Cc}\p{Cs}]/u.test(job)) return job;
  throw badRequest('bad-job-name', `A job's name has 1 to ${LIMITS.nameLength} characters, and no control characters`);
}

/** Why these names cannot stand side by side in a table or a struct, if they cannot. */
export function faultInFieldNames(names: string[]): string | undefined {
  const seen = new Set<string>();
  for (const name of names) {
    if (name === '' || name.length > LIMITS.nameLength) return `a name has 1 to ${LIMITS.nameLength} characters`;
    if (/[\p{Cc}\p{Cs}]/u.test(name) || name === '__proto__') return `${quote(name)} cannot be a name`;
    if (seen.has(name.toLowerCase())) return `${quote(name)} appears twice (letter case does not tell names apart)`;
    seen.add(name.toLowerCase());
  }
  return undefined;
}
