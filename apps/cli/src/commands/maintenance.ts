import type { Command } from 'commander';
import {
  clientCommand,
  datasetPath,
  formatPairs,
  print,
  printJson,
  reportFormatOption,
  withExisting,
  withProgress,
  type ReportOptions,
} from '../client/index.js';

export function addCompactCommand(program: Command): void {
  clientCommand(program, 'compact <dataset>', "Merge a dataset's small files now", ['tidemark compact buoys'])
    .addOption(reportFormatOption())
    .action((name: string, options: ReportOptions) =>
      maintain(`Compacting ${name}`, datasetPath(name, '/compact'), options),
    );
}

export function addVacuumCommand(program: Command): void {
  clientCommand(program, 'vacuum <dataset>', 'Delete replaced and orphaned files that are past the grace period', [
    'tidemark vacuum buoys',
  ])
    .addOption(reportFormatOption())
    .action((name: string, options: ReportOptions) =>
      maintain(`Vacuuming ${name}`, datasetPath(name, '/vacuum'), options),
    );
}

async function maintain(label: string, path: string, options: ReportOptions): Promise<void> {
  const result = await withExisting(options, (client) =>
    withProgress(label, () => client.json<Record<string, number>>('POST', path)),
  );
  const inWords = Object.entries(result).map(
    ([name, value]) => [name.replace(/[A-Z]/g, ' $&').toLowerCase(), value] as const,
  );
  await (options.format === 'json' ? printJson(result) : print(formatPairs(Object.fromEntries(inWords))));
}
