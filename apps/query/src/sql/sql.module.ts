import { Module, type OnApplicationShutdown } from '@nestjs/common';
import { SETTINGS, STORE, type Settings } from '#service';
import { SqlRunner } from '#sql';
import type { ObjectStore } from '#store';
import { Catalog } from '#table';
import { SqlController } from './sql.controller.js';

@Module({
  controllers: [SqlController],
  providers: [
    {
      provide: SqlRunner,
      inject: [Catalog, STORE, SETTINGS],
      useFactory: (catalog: Catalog, store: ObjectStore, { sqlTimeout, sqlMemory, sqlCacheSize }: Settings) =>
        new SqlRunner({ catalog, store, timeoutMs: sqlTimeout, memoryBytes: sqlMemory, cacheBytes: sqlCacheSize }),
    },
  ],
})
export class SqlModule implements OnApplicationShutdown {
  constructor(private readonly runner: SqlRunner) {}

  onApplicationShutdown(): void {
    this.runner.close();
  }
}
