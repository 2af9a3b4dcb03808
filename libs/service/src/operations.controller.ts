import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { metrics } from '#runtime';
import { Answer } from './http/answer.js';
import type { RouteSpec } from './http/route-spec.js';
import { Route } from './http/route.js';
import { Readiness } from './readiness.js';

const HEALTH = {
  method: 'GET',
  path: '/healthz',
  access: 'open',
  summary: 'Tell whether the process is alive',
  responses: { 200: { description: 'It is', schema: z.object({ status: z.literal('ok') }) } },
} satisfies RouteSpec;

const READY = {
  method: 'GET',
  path: '/readyz',
  access: 'open',
  summary: 'Tell whether the store, Kafka and the index work',
  responses: {
    200: {
      description: 'They do. Otherwise the answer is 503, with the cause',
      schema: z.object({ status: z.literal('ready'), checks: z.record(z.string(), z.literal('ok')) }),
    },
  },
} satisfies RouteSpec;

const METRICS = {
  method: 'GET',
  path: '/metrics',
  access: 'open',
  summary: 'Report metrics for Prometheus',
  responses: { 200: { description: 'The metrics of this process', types: ['text/plain'] } },
} satisfies RouteSpec;

@Controller()
export class OperationsController {
  constructor(private readonly readiness: Readiness) {}

  @Route(HEALTH)
  health() {
    return { status: 'ok' };
  }

  @Route(READY)
  ready() {
    return this.readiness.check();
  }

  @Route(METRICS)
  async metrics() {
    return new Answer(metrics.contentType, await metrics.metrics());
  }
}
