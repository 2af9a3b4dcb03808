import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { spelledBytes, type Batch } from '#columns';
import { describedFields, fieldsHolding } from '#dataset';
import { formatRows, jsonItems, type WriteOptions } from '#output';
import { badRequest } from '#runtime';
import { Scanner, select, type Query } from '#scan';
import { Answer, JSON_TYPE, Route, type Input, type RouteSpec } from '#service';
import { aggregateParameters, DATASET_READ, latestParameters, type FormatParameters } from './parameters.js';
import { Queries } from './queries.js';
import { answerFile, columnsFor, FILE_TYPES, rowsSchema } from './rows-answer.js';

const groups = {
  schema: z.object({ rows: rowsSchema, version: z.int().describe('The version that was read') }),
  types: FILE_TYPES,
};

const AGGREGATE = {
  ...DATASET_READ,
  path: '/v1/datasets/:name/aggregate',
  summary: 'Aggregate the rows that match, by time buckets and by columns',
  description: 'The columns are the time, those of `by`, and then the values, named as `avg_wtmp` and `count` are.',
  query: aggregateParameters,
  responses: { 200: { description: 'A row for each group, sorted by time and then by `by`', ...groups } },
} satisfies RouteSpec;

const LATEST = {
  ...DATASET_READ,
  path: '/v1/datasets/:name/latest',
  summary: 'Read the newest matching row of each group',
  query: latestParameters,
  responses: { 200: { description: 'A row for each group, sorted by `by`', ...groups } },
} satisfies RouteSpec;

/** The routes that answer with one row for each group. */
@Controller()
export class GroupsController {
  constructor(
    private readonly queries: Queries,
    private readonly scanner: Scanner,
  ) {}

  @Route(AGGREGATE)
  aggregate(input: Input<typeof AGGREGATE>) {
    return this.queries.answer(input, async (query) => {
      const batch = await this.scanner.aggregate(query, input.query);
      const location = locationIn(batch, query);
      if (input.query.format === 'geojson' && query.schema.location && !location)
        throw badRequest('no-location', 'GeoJSON needs the latitude and the longitude in by, or an aggregate of each');
      return answerGroups(query, batch, { fields: batch.fields, location }, input.query);
    });
  }

  @Route(LATEST)
  latest(input: Input<typeof LATEST>) {
    return this.queries.answer(input, async (query) => {
      const [{ schema }, { fields, read }] = [query, columnsFor(query, input.query)];
      const rows = await this.scanner.latest({ ...query, fields: fieldsHolding(schema, read) }, input.query.by);
      const columns = { fields: describedFields(schema, fields), location: schema.location };
      return answerGroups(query, select(rows, read), columns, input.query);
    });
  }
}

/** The columns of an aggregate that give each group a place, such as `avg_lat` and `avg_lon`. */
function locationIn({ fields }: Batch, { schema: { location } }: Query): WriteOptions['location'] {
  const [latitude, longitude] = [location?.latitude, location?.longitude].map((column) => {
    const names = ['', 'avg_', 'last_', 'first_', 'min_', 'max_'].map((prefix) => prefix + column?.path.join('.'));
    const name = column && names.find((name) => fields.some((field) => field.name === name));
    return name === undefined ? undefined : { path: [name] };
  });
  return latitude && longitude && { latitude, longitude };
}

/** More JSON than this is written piece by piece, in threads. */
const WHOLE_JSON_BYTES = 2 << 20;

function answerGroups(
  query: Query,
  batch: Batch,
  columns: Pick<WriteOptions, 'fields' | 'location'>,
  { format = 'json', exact, unitsLine }: FormatParameters,
): Answer {
  const batches = batch.length > 0 ? [batch] : [];
  if (format !== 'json') return answerFile(query, batches, { ...columns, format, exact, unitsLine });
  const [head, tail] = ['{"rows":', `,"version":${query.snapshot.version}}`];
  if (spelledBytes(batch) <= WHOLE_JSON_BYTES) {
    const items = jsonItems(batch).subarray(1);
    return new Answer(JSON_TYPE, Buffer.concat([Buffer.from(`${head}[`), items, Buffer.from(`]${tail}`)]));
  }
  async function* pieces(): AsyncIterable<Uint8Array | string> {
    yield head;
    yield* formatRows('json', batches, columns);
    yield tail;
  }
  return new Answer(JSON_TYPE, pieces());
}
