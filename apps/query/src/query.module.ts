import { Module } from '@nestjs/common';
import { RecentFilters } from '#scan';
import { AdviceController } from './advice/advice.controller.js';
import { ConsoleController } from './console/console.controller.js';
import { OverviewController } from './console/overview.controller.js';
import { DatasetsController } from './datasets.controller.js';
import { Lags } from './lags.js';
import { Queries } from './queries.js';
import { RowsController } from './rows.controller.js';
import { Summaries } from './summaries.js';
import { SqlModule } from './sql/sql.module.js';

@Module({
  imports: [SqlModule],
  controllers: [DatasetsController, RowsController, AdviceController, OverviewController, ConsoleController],
  providers: [Lags, Queries, RecentFilters, Summaries],
  exports: [Queries, RecentFilters],
})
export class QueryModule {}
