import { Controller } from '@nestjs/common';
import { z } from 'zod';
import { Route, type Input, type RouteSpec } from '#service';
import { consoleFile } from './assets.js';

const FILE = {
  method: 'GET',
  access: 'open',
  unlisted: true,
  responses: { 200: { description: 'The file' } },
} as const;

const PAGE = { ...FILE, path: '/', summary: 'Open the console' } satisfies RouteSpec;

const ASSET = {
  ...FILE,
  path: '/console/:file',
  summary: "Get one of the console's files",
  params: z.object({ file: z.string() }),
} satisfies RouteSpec;

@Controller()
export class ConsoleController {
  @Route(PAGE)
  page() {
    return consoleFile('index.html');
  }

  @Route(ASSET)
  asset({ params }: Input<typeof ASSET>) {
    return consoleFile(params.file);
  }
}
