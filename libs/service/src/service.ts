import 'reflect-metadata';
import type { AddressInfo } from 'node:net';
import type { ArgumentsHost, DynamicModule, INestApplication, Type, ValueProvider } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { FastifyReply } from 'fastify';
import { badRequest, log, messageOf } from '#runtime';
import { DocsController } from './docs/docs.controller.js';
import { createAdapter, Routes } from './http/adapter.js';
import { Admission } from './http/admission.js';
import { sendFailure } from './http/problems.js';
import { SETTINGS } from './injection.js';
import { OperationsController } from './operations.controller.js';
import { Readiness, type Checks } from './readiness.js';
import type { Settings } from './settings.js';

/** What the apps of one process share. */
export interface Resources {
  providers: ValueProvider[];
  checks: Checks;
  close(): Promise<void>;
}

/** One role, or the CDMS adapter. A process runs any number of them. */
export interface App {
  module: Type | DynamicModule;
  /** Attaches microservices, before the application starts. */
  connect?: (application: INestApplication) => unknown;
  /** Runs once the server listens, and before it says that it is ready. */
  warmUp?: (service: Service, settings: Settings) => Promise<void>;
}

export interface Service {
  url: string;
  /** One of the things that the apps share. */
  get<Provided>(token: Type<Provided>): Provided;
  /** Lets running requests finish while the writer still commits for them, then flushes, and closes everything. */
  close(): Promise<void>;
}

class ServiceModule {}

// What Nest would log as an error is also thrown, to a place that reports it better.
const nestLogger = {
  log: () => undefined,
  warn: (message: unknown) => log.warn(messageOf(message)),
  error: (message: unknown) => log.debug(messageOf(message)),
};

/** Serves the apps over HTTP. The resources are the service's to close from now on, also if it fails to start. */
export async function startService(settings: Settings, resources: Resources, apps: App[]): Promise<Service> {
  const admission = new Admission(settings);
  const routes = new Routes();
  const providers = [
    ...resources.providers,
    { provide: SETTINGS, useValue: settings },
    { provide: Routes, useValue: routes },
    { provide: Readiness, useValue: new Readiness(resources.checks, admission) },
  ];
  const root: DynamicModule = {
    module: ServiceModule,
    global: true,
    imports: apps.map((app) => app.module),
    controllers: [OperationsController, DocsController],
    providers,
    exports: providers,
  };

  let application: INestApplication | undefined;
  let closing: Promise<void> | undefined;
  const close = async () => {
    try {
      await admission.close(settings.shutdownGrace);
      await application?.close();
    } finally {
      await resources.close();
    }
  };

  try {
    const adapter = createAdapter(settings, admission, routes);
    application = await NestFactory.create(root, adapter, {
      logger: nestLogger,
      bodyParser: false,
      abortOnError: false,
    });
    application.useGlobalFilters({
      catch: (error, host: ArgumentsHost) => sendFailure(host.switchToHttp().getResponse<FastifyReply>(), error),
    });
    for (const app of apps) await app.connect?.(application);
    await application.init();
    await application.startAllMicroservices();
    await application.listen(settings.port, settings.host).catch((error) => Promise.reject(explained(error, settings)));
    const { port } = adapter.getHttpServer().address() as AddressInfo;
    const host = settings.host.includes(':') ? `[${settings.host}]` : settings.host;
    return {
      url: `http://${host}:${port}`,
      get: (token) => application!.get(token),
      close: () => (closing ??= close()),
    };
  } catch (error) {
    await close().catch(() => undefined);
    throw error;
  }
}

function explained(error: unknown, { host, port }: Settings): Error {
  const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const cause = taken ? 'another program has that port; choose one with --port' : messageOf(error);
  return badRequest('cannot-listen', `Cannot listen on ${host}:${port}: ${cause}`);
}
