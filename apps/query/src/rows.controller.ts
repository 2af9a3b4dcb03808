import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { fieldsHolding } from '#dataset';
import { cellsSchema, jobsSchema, keyOfJobCursor, parseColumns, Scanner, seriesSchema } from '#scan';
import { Route, wholeParameter, type Input, type RouteSpec } from '#service';
import { DATASET_READ, filterParameters, pageParameters, pageRows, rowsParameters } from './parameters.js';
import { Queries } from './queries.js';
import { answerRows, FILE_TYPES, rowsSchema } from './rows-answer.js';

const READ = { ...DATASET_READ, query: rowsParameters } as const;
const version = z.int().describe('The version that was read');
const share = z.object({ total: z.int(), read: z.int() });

const ROWS = {
  ...READ,
  path: '/v1/datasets/:name/rows',
  summary: 'Read rows in sort order',
  description: 'Formats other than JSON give `version` and `next` in the headers Tidemark-Version and Tidemark-Next.',
  responses: {
    200: {
      description: 'The rows',
      schema: z.object({
        rows: rowsSchema,
        next: z.string().nullable().describe('The cursor of the next page, or null on the last'),
        version,
      }),
      types: FILE_TYPES,
    },
  },
} satisfies RouteSpec;

const COUNT = {
  ...READ,
  path: '/v1/datasets/:name/count',
  summary: 'Count the rows that match',
  description: 'It takes the parameters of `rows`, and counts the whole result, not one page.',
  responses: { 200: { description: 'The exact count', schema: z.object({ count: z.int(), version }) } },
} satisfies RouteSpec;

const EXPLAIN = {
  ...READ,
  path: '/v1/datasets/:name/explain',
  summary: 'Show how much of the dataset a query has to read',
  description: 'It takes the parameters of `rows`, and answers for the whole result, not one page.',
  responses: {
    200: {
      description: 'What is left after pruning',
      schema: z.object({ partitions: share, files: share, rowGroups: share, bytes: share, version }),
    },
  },
} satisfies RouteSpec;

const upTo = (most: number) => wholeParameter(2).pipe(z.int().max(most, { error: `expected at most ${most}` }));

const SERIES = {
  ...DATASET_READ,
  path: '/v1/datasets/:name/series',
  summary: 'Thin a column of the whole result into time buckets',
  query: filterParameters.extend({
    column: z.string().describe('A numeric column'),
    buckets: upTo(10_000).default(1000).describe('The most buckets to return, up to 10,000'),
  }),
  responses: { 200: { description: 'The count, minimum, mean and maximum of each bucket', schema: seriesSchema } },
} satisfies RouteSpec;

const CELLS = {
  ...DATASET_READ,
  path: '/v1/datasets/:name/cells',
  summary: 'Count the whole result in the cells of a map',
  query: filterParameters.extend({
    cells: upTo(100_000).default(10_000).describe('The most cells to return, up to 100,000'),
    column: z.string().optional().describe('A numeric column, to be averaged in each cell'),
  }),
  responses: { 200: { description: 'The centre and the count of each cell', schema: cellsSchema } },
} satisfies RouteSpec;

const JOBS = {
  ...DATASET_READ,
  path: '/v1/datasets/:name/jobs',
  summary: 'List the jobs that have matching rows',
  query: filterParameters.extend(pageParameters.shape),
  responses: { 200: { description: 'Jobs by name, with the number and the times of those rows', schema: jobsSchema } },
} satisfies RouteSpec;

/** The routes that scan rows: one for each operator. */
@Controller()
export class RowsController {
  constructor(
    private readonly queries: Queries,
    private readonly scanner: Scanner,
  ) {}

  @Route(ROWS)
  rows(input: Input<typeof ROWS>) {
    return this.queries.answer(input, (query) => answerRows(this.scanner, query, input.query));
  }

  @Route(COUNT)
  async count(input: Input<typeof COUNT>) {
    const query = await this.queries.resolve(input);
    return { count: await this.scanner.count(query), version: query.snapshot.version };
  }

  @Route(EXPLAIN)
  async explain(input: Input<typeof EXPLAIN>) {
    const query = await this.queries.resolve(input);
    const fields = fieldsHolding(query.schema, parseColumns(input.query.columns, query.schema));
    return { ...(await this.scanner.explain({ ...query, fields })), version: query.snapshot.version };
  }

  @Route(SERIES)
  async series(input: Input<typeof SERIES>) {
    return this.scanner.series(await this.queries.resolve(input), input.query.column, input.query.buckets);
  }

  @Route(CELLS)
  async cells(input: Input<typeof CELLS>) {
    return this.scanner.cells(await this.queries.resolve(input), input.query.cells, input.query.column);
  }

  @Route(JOBS)
  async jobs(input: Input<typeof JOBS>) {
    const limit = pageRows(input.query.limit);
    return this.scanner.jobs(await this.queries.resolve(input, keyOfJobCursor), limit);
  }
}
