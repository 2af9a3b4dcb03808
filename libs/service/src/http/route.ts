import { Req, RequestMapping, RequestMethod, Res } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { exchange, type Handler } from './exchange.js';
import type { Input, RouteSpec } from './route-spec.js';

/**
 * Serves a controller's method as the route that `spec` declares. The method gets the checked `Input`, and returns an
 * `Answer`, a value to send as JSON, or nothing.
 */
export function Route<Spec extends RouteSpec>(spec: Spec) {
  return <Method extends (input: Input<Spec>) => unknown>(
    controller: object,
    name: string,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void => {
    const method = descriptor.value as Handler;
    const nestView = descriptor as PropertyDescriptor;
    nestView.value = function (this: object, request: FastifyRequest, reply: FastifyReply) {
      return exchange(spec, request, reply, (input) => method.call(this, input));
    };
    Req()(controller, name, 0);
    Res()(controller, name, 1);
    RouteConfig({ spec })(controller, name, nestView);
    RequestMapping({ path: spec.path, method: RequestMethod[spec.method] })(controller, name, nestView);
  };
}
