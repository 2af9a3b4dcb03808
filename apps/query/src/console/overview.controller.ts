import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { cellsOf, cellsSchema, seriesOf, seriesSchema } from '#overview';
import { Scanner } from '#scan';
import { Route, wholeParameter, type Input, type RouteSpec } from '#service';
import { datasetName, filterParameters } from '../parameters.js';
import { Queries } from '../queries.js';

const READ = { method: 'GET', access: 'read', params: datasetName } as const;

const upTo = (most: number) => wholeParameter(2).pipe(z.int().max(most, { error: `expected at most ${most}` }));

const SERIES = {
  ...READ,
  path: '/v1/datasets/:name/series',
  summary: 'Thin a column of the whole result into time buckets',
  query: filterParameters.extend({
    column: z.string().describe('A numeric column'),
    buckets: upTo(10_000).default(1000).describe('The most buckets to return, up to 10,000'),
  }),
  responses: { 200: { description: 'The count, minimum, mean and maximum of each bucket', schema: seriesSchema } },
} satisfies RouteSpec;

const CELLS = {
  ...READ,
  path: '/v1/datasets/:name/cells',
  summary: 'Count the whole result in the cells of a map',
  query: filterParameters.extend({
    cells: upTo(100_000).default(10_000).describe('The most cells to return, up to 100,000'),
  }),
  responses: { 200: { description: 'The centre and the count of each cell', schema: cellsSchema } },
} satisfies RouteSpec;

@Controller()
export class OverviewController {
  constructor(
    private readonly queries: Queries,
    private readonly scanner: Scanner,
  ) {}

  @Route(SERIES)
  async series(input: Input<typeof SERIES>) {
    return seriesOf(this.scanner, await this.queries.resolve(input), input.query);
  }

  @Route(CELLS)
  async cells(input: Input<typeof CELLS>) {
    return cellsOf(this.scanner, await this.queries.resolve(input), input.query);
  }
}
