import { z } from 'zod';
import { flagParameter, streamBody, type RouteSpec } from '#service';

const written = z.object({
  job: z.string(),
  accepted: z.int(),
  rejected: z.int(),
  version: z.int().optional().describe('A version that holds the rows, once they are committed'),
  faults: z
    .array(z.object({ line: z.int(), column: z.union([z.string(), z.int()]).optional(), cause: z.string() }))
    .optional()
    .describe('The first hundred of the skipped rows'),
  repeated: z.boolean().optional().describe('An earlier request with this key stored the rows'),
});

const write = {
  access: 'write',
  headers: z.object({
    'idempotency-key': z
      .string()
      .min(1)
      .max(1024)
      .optional()
      .describe('Makes the request atomic, and safe to send again'),
  }),
  responses: {
    200: { description: 'Durable', schema: written },
    202: {
      description: 'Durable in Kafka, but not committed within the time to wait. Do not send it again',
      schema: written,
    },
  },
} as const;

const body = streamBody(['application/x-ndjson', 'application/json', 'text/csv', 'text/tab-separated-values']);
const onError = z
  .enum(['reject', 'skip'])
  .default('reject')
  .describe('What a bad row does: fail the request, or go to the rejects');
const job = { path: '/v1/datasets/:name/jobs/:job', params: z.object({ name: z.string(), job: z.string() }) };
const waitUnlessTold = flagParameter.default(true).describe('Answer after the commit');

export const APPEND = {
  ...write,
  method: 'POST',
  path: '/v1/datasets/:name/rows',
  summary: 'Add rows',
  params: z.object({ name: z.string() }),
  query: z.object({
    wait: flagParameter.default(false).describe('Answer after the commit'),
    onError,
    job: z.string().optional().describe('Names these rows, so that they can be replaced or deleted'),
  }),
  body,
} satisfies RouteSpec;

export const REPLACE_JOB = {
  ...write,
  ...job,
  method: 'PUT',
  summary: "Replace a job's rows, in one commit",
  query: z.object({ wait: waitUnlessTold, onError }),
  body,
} satisfies RouteSpec;

export const DELETE_JOB = {
  ...write,
  ...job,
  method: 'DELETE',
  summary: "Delete a job's rows",
  query: z.object({ wait: waitUnlessTold }),
} satisfies RouteSpec;
