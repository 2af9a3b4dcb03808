import { z } from 'zod';
import { definitionSchema } from '#dataset';
import { flagParameter, jsonBody, streamBody, type RouteSpec } from '#service';
import { BODY_TYPES, uploadParameters } from './request-body.js';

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
  created: z.boolean().optional().describe('This request created the dataset'),
  warnings: z.array(z.string()).optional().describe('What had to be assumed in reading the body'),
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

const body = streamBody(BODY_TYPES);
const dataset = z.object({ name: z.string() });
const job = { path: '/v1/datasets/:name/jobs/:job', params: z.object({ name: z.string(), job: z.string() }) };
const waitUnlessTold = flagParameter.default(true).describe('Answer after the commit');

export const APPEND = {
  ...write,
  method: 'POST',
  path: '/v1/datasets/:name/rows',
  summary: 'Add rows',
  params: dataset,
  query: z.object({
    wait: flagParameter.default(false).describe('Answer after the commit'),
    job: z.string().optional().describe('Names these rows, so that they can be replaced or deleted'),
    create: flagParameter.default(false).describe('If there is no such dataset, infer one from the body'),
    ledgerKey: z.string().min(1).optional().describe('An idempotency key that is kept until its job is deleted'),
    ...uploadParameters,
  }),
  body,
} satisfies RouteSpec;

export const REPLACE_JOB = {
  ...write,
  ...job,
  method: 'PUT',
  summary: "Replace a job's rows, in one commit",
  query: z.object({ wait: waitUnlessTold, ...uploadParameters }),
  body,
} satisfies RouteSpec;

export const DELETE_JOB = {
  ...write,
  ...job,
  method: 'DELETE',
  summary: "Delete a job's rows",
  query: z.object({ wait: waitUnlessTold }),
} satisfies RouteSpec;

export const INFER = {
  access: 'write',
  method: 'POST',
  path: '/v1/infer',
  summary: 'Infer a definition from a file, and store nothing',
  query: z.object(uploadParameters),
  body,
  responses: {
    200: {
      description: 'What `create=true` would make of this body',
      schema: z.object({ definition: definitionSchema, warnings: z.array(z.string()), rows: z.int() }),
    },
  },
} satisfies RouteSpec;

export const LEDGER = {
  access: 'write',
  method: 'POST',
  path: '/v1/datasets/:name/ledger',
  summary: 'Ask which idempotency keys are stored',
  params: dataset,
  body: jsonBody(z.strictObject({ keys: z.array(z.string()) })),
  responses: {
    200: {
      description: 'The keys whose requests are committed, and what each stored',
      schema: z.object({
        stored: z.array(
          z.object({ key: z.string(), job: z.string(), accepted: z.int(), rejected: z.int(), version: z.int() }),
        ),
      }),
    },
  },
} satisfies RouteSpec;
