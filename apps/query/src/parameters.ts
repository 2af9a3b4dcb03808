import { z } from 'zod';
import { LIMITS, unprocessable } from '#runtime';
import { wholeParameter } from '#service';

export const datasetName = z.object({ name: z.string().describe("The dataset's name") });

export const versionParameters = z
  .object({
    version: wholeParameter().describe('Read this version, in place of the newest'),
    minVersion: wholeParameter().describe('First wait for this version, such as the one that a write answered with'),
  })
  .partial();

/** The parameters that choose rows. */
export const filterParameters = z
  .object({
    where: z.string().describe("A SQL condition, such as `wtmp > 12 AND station = '44034'`"),
    from: z.string().describe('The earliest time, included. UTC unless it has a zone'),
    to: z.string().describe('The latest time, included. A date alone includes that whole day'),
    bbox: z.string().describe('west,south,east,north. With west > east it crosses the antimeridian'),
    ...versionParameters.shape,
  })
  .partial();

const DEFAULT_PAGE_ROWS = 1000;

export const pageParameters = z
  .object({
    limit: wholeParameter(1).describe(`The most rows to return. A JSON page has ${DEFAULT_PAGE_ROWS} by default`),
    cursor: z.string().describe('The `next` of the page before'),
  })
  .partial();

export function pageRows(limit = DEFAULT_PAGE_ROWS): number {
  if (limit <= LIMITS.pageRows) return limit;
  const cause = `a JSON page has at most ${LIMITS.pageRows} rows; follow "next", or stream rows in another format`;
  throw unprocessable('page-too-large', `limit: ${cause}`, { parameter: 'limit' });
}
