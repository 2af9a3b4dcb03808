import { Module, type DynamicModule, type Type } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import type { Settings } from '#service';
import { Archive } from './read/archive.js';
import { DocsController, RootSchemaController } from './read/docs.controller.js';
import { Pages } from './read/pages.js';
import { QueriesController } from './read/queries.controller.js';
import { Statistics } from './read/statistics.js';
import { Buckets } from './write/buckets.js';
import { IngestController } from './write/ingest.controller.js';
import { Ingestion } from './write/ingestion.js';

@Module({ controllers: [QueriesController, DocsController], providers: [Archive, Pages, Statistics] })
class ReadModule {}

@Module({ controllers: [IngestController], providers: [Buckets, Ingestion] })
class WriteModule {}

@Module({})
export class CdmsModule {
  /** The routes that go with this process's roles. */
  static of({ role, cdmsPrefix: path }: Settings): DynamicModule {
    const reads = role.includes('query');
    const modules: Type[] = [...(reads ? [ReadModule] : []), ...(role.includes('ingest') ? [WriteModule] : [])];
    return {
      module: CdmsModule,
      imports: [...modules, RouterModule.register(modules.map((module) => ({ path, module })))],
      controllers: reads ? [RootSchemaController] : [],
    };
  }
}
