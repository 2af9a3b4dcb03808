import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { Route, type Input, type RouteSpec } from '#service';
import { readRejects } from '#table';
import { datasetName, pageParameters, pageRows, versionParameters } from './parameters.js';
import { Queries } from './queries.js';
import { Summaries, summarySchema } from './summaries.js';

const LIST = {
  method: 'GET',
  path: '/v1/datasets',
  access: 'read',
  summary: 'List the datasets',
  responses: { 200: { description: 'Every dataset, by name', schema: z.array(summarySchema) } },
} satisfies RouteSpec;

const DESCRIBE = {
  method: 'GET',
  path: '/v1/datasets/:name',
  access: 'read',
  summary: 'Describe a dataset',
  params: datasetName,
  query: versionParameters,
  responses: { 200: { description: 'Its definition, size and freshness', schema: summarySchema } },
} satisfies RouteSpec;

const deadLetter = z.object({
  time: z.iso.datetime(),
  cause: z.string(),
  bytes: z.string().describe('The message or row as it came, in base64'),
  text: z.string().optional().describe('The same, where it is UTF-8'),
  ...z.object({ line: z.int(), column: z.union([z.string(), z.int()]), job: z.string() }).partial().shape,
  ...z.object({ topic: z.string(), partition: z.int(), offset: z.int() }).partial().shape,
  lastOffset: z.int().optional().describe('For a damaged batch of Kafka messages, which begins at `offset`'),
});

const REJECTS = {
  method: 'GET',
  path: '/v1/datasets/:name/rejects',
  access: 'read',
  summary: 'List the Kafka messages and skipped rows that could not be stored',
  params: datasetName,
  query: pageParameters.extend(versionParameters.shape),
  responses: {
    200: {
      description: 'Dead letters, oldest first',
      schema: z.object({ rows: z.array(deadLetter), next: z.string().nullable() }),
    },
  },
} satisfies RouteSpec;

@Controller()
export class DatasetsController {
  constructor(
    private readonly queries: Queries,
    private readonly summaries: Summaries,
  ) {}

  @Route(LIST)
  list() {
    return this.summaries.all();
  }

  @Route(DESCRIBE)
  async describe(input: Input<typeof DESCRIBE>) {
    const { table, snapshot } = await this.queries.resolve(input);
    return this.summaries.of(table.name, snapshot);
  }

  @Route(REJECTS)
  async rejects({ query: { limit, cursor, ...query }, ...input }: Input<typeof REJECTS>) {
    const { table, snapshot } = await this.queries.resolve({ ...input, query });
    return readRejects(table.folder, snapshot, { limit: pageRows(limit), cursor: cursor || undefined });
  }
}
