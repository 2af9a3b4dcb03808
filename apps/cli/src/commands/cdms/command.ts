import type { Command } from 'commander';
import { clientCommand, reportFormatOption } from '../../client/index.js';
import type { LoadOptions } from './load.js';

export function addCdmsCommand(program: Command): void {
  const cdms = program.command('cdms').description('Move an archive from the CDMS in-situ service');
  clientCommand(cdms, 'load <path...>', 'Load CDMS input documents, or its Spark tree, into the dataset insitu', [
    'tidemark cdms load s3://cdms-archive/CDMS_insitu.parquet --store s3://lake/tidemark',
    'tidemark cdms load documents/ --url http://127.0.0.1:8080',
  ])
    .option('--no-sanitize', 'Read documents as sanitize_record: false does')
    .option('--query-url <url>', 'Where to count the rows afterwards, if --url is a process with no query role')
    .addOption(reportFormatOption())
    .action(async (paths: string[], options: LoadOptions) => (await import('./load.js')).runLoad(paths, options));
}
