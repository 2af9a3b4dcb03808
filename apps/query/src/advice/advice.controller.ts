import { Controller } from '@nestjs/common';
import { adviceSchema, advise } from '#advice';
import { RecentFilters } from '#scan';
import { Route, type Input, type RouteSpec } from '#service';
import { datasetName, versionParameters } from '../parameters.js';
import { Queries } from '../queries.js';

const ADVICE = {
  method: 'GET',
  path: '/v1/datasets/:name/advice',
  access: 'read',
  summary: "Report a dataset's layout, and recommend one",
  params: datasetName,
  query: versionParameters.pick({ minVersion: true }),
  responses: { 200: { description: 'Sizes, cardinalities, pruning and the recommendation', schema: adviceSchema } },
} satisfies RouteSpec;

@Controller()
export class AdviceController {
  constructor(
    private readonly queries: Queries,
    private readonly recent: RecentFilters,
  ) {}

  @Route(ADVICE)
  async advice(input: Input<typeof ADVICE>) {
    const { table, snapshot } = await this.queries.resolve(input);
    return advise(snapshot, this.recent.of(table));
  }
}
