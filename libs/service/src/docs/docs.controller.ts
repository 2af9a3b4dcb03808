import { Controller, Inject } from '@nestjs/common';
import { z } from 'zod';
import { Routes } from '../http/adapter.js';
import type { Input, RouteSpec } from '../http/route-spec.js';
import { Route } from '../http/route.js';
import { SETTINGS } from '../injection.js';
import type { Settings } from '../settings.js';
import { openApiDocument } from './openapi.js';
import { SWAGGER_ASSETS, swaggerAsset, swaggerPage } from './swagger.js';

const DOCUMENT = {
  method: 'GET',
  path: '/openapi.json',
  access: 'open',
  summary: 'Describe the routes of this process',
  responses: { 200: { description: 'An OpenAPI 3.1 document', types: ['application/json'] } },
} satisfies RouteSpec;

const PAGE = {
  method: 'GET',
  path: '/docs',
  access: 'open',
  summary: 'Browse and try the routes',
  responses: { 200: { description: 'This page', types: ['text/html'] } },
} satisfies RouteSpec;

const ASSET = {
  method: 'GET',
  path: '/docs/:file',
  access: 'open',
  unlisted: true,
  summary: "Get one of Swagger UI's files",
  params: z.object({ file: z.enum(SWAGGER_ASSETS) }),
  responses: { 200: { description: 'The file' } },
} satisfies RouteSpec;

@Controller()
export class DocsController {
  constructor(
    private readonly routes: Routes,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Route(DOCUMENT)
  document({ baseUrl }: Input<typeof DOCUMENT>) {
    return openApiDocument(this.routes.specs, this.settings, baseUrl);
  }

  @Route(PAGE)
  page({ request }: Input<typeof PAGE>) {
    return swaggerPage(request.url, DOCUMENT.path);
  }

  @Route(ASSET)
  asset({ params }: Input<typeof ASSET>) {
    return swaggerAsset(params.file);
  }
}
