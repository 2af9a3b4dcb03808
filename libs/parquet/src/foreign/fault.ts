import { unprocessable, type Problem } from '#runtime';

export const unreadable = (cause: string): Problem =>
  unprocessable('bad-parquet', `The Parquet file cannot be read: ${cause}`, { cause });
