import type { FastifyReply, FastifyRequest } from 'fastify';
import { histogram, LIMITS, log, messageOf } from '#runtime';
import type { Settings } from '../settings.js';
import { send } from './answer.js';
import { discardRest } from './body.js';
import type { Guard } from './guard.js';
import type { Admission } from './admission.js';
import { checkParameters, refuseUnknownParameters } from './parameters.js';
import { sendFailure } from './problems.js';
import { accessOf, type RequestClass, type RouteSpec } from './route-spec.js';

export type Handler = (input: unknown) => unknown;

declare module 'fastify' {
  interface FastifyInstance {
    edge: { settings: Settings; guard: Guard; admission: Admission };
  }
}

/** nginx's status for a client that left. It is never sent. */
const CLIENT_LEFT = 499;

const requestSeconds = histogram(
  'http_request_seconds',
  'The time from a request to the last byte of its answer',
  ['method', 'route', 'status'],
  [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
);

/** One request from start to end: who asks, whether there is room, what is asked, and the answer. */
export async function exchange(spec: RouteSpec, request: FastifyRequest, reply: FastifyReply, handler: Handler) {
  const { settings, guard, admission } = request.server.edge;
  const startedAt = performance.now();
  const { signal, ended } = watch(request, reply);

  let entered: RequestClass | undefined;
  let failedStatus: number | undefined;
  try {
    const access = accessOf(spec, settings);
    guard.check(access, request.headers, spec.dialect);
    const requestClass = spec.requestClass ?? (access === 'open' ? undefined : access);
    if (requestClass) admission.enter(requestClass);
    entered = requestClass;
    const result = await handler(await inputOf(spec, request, settings, signal));
    await send(reply, Number(Object.keys(spec.responses)[0]), result, signal);
  } catch (error) {
    if (signal.aborted) log.debug({ route: spec.path, cause: messageOf(error) }, 'Gave up, since the client has left');
    else {
      if (reply.raw.headersSent) failedStatus = 500;
      sendFailure(reply, error, spec.dialect);
    }
  }

  discardRest(request.raw);
  if (!reply.raw.writableFinished) reply.raw.setTimeout(LIMITS.clientSilenceMs);
  await ended;
  if (entered) admission.leave(entered);
  const status = failedStatus ?? (signal.aborted ? CLIENT_LEFT : reply.statusCode);
  const labels = { method: request.method, route: spec.path, status };
  const milliseconds = performance.now() - startedAt;
  requestSeconds.observe(labels, milliseconds / 1000);
  log.debug({ ...labels, params: request.params, milliseconds }, 'Served a request');
}

function watch({ raw: { socket } }: FastifyRequest, { raw: response }: FastifyReply) {
  const departure = new AbortController();
  const ended = new Promise<void>((resolve) => {
    const end = () => {
      socket.off('close', end);
      if (!response.writableFinished) departure.abort();
      resolve();
    };
    response.once('close', end);
    // A pipelined request's response has no socket until its turn, and is never told if the socket closes first.
    if (!response.socket) socket.setMaxListeners(0).once('close', end);
  });
  return { signal: departure.signal, ended };
}

async function inputOf(spec: RouteSpec, request: FastifyRequest, settings: Settings, signal: AbortSignal) {
  if (spec.path.startsWith('/v1/')) refuseUnknownParameters(spec.query, request.query as object);
  return {
    params: checkParameters(spec.params, request.params, 'parameter'),
    query: checkParameters(spec.query, request.query, 'parameter'),
    headers: checkParameters(spec.headers, request.headers, 'header'),
    body: await spec.body?.read(request.raw, settings),
    signal,
    request,
    baseUrl: settings.publicUrl ?? `${request.protocol}://${request.host}`,
  };
}
