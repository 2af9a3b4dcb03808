import type { Command } from 'commander';
import {
  clientCommand,
  printRows,
  readText,
  rowOptions,
  withReader,
  type ConnectionOptions,
  type RowOptions,
} from '../client/index.js';

interface Options extends ConnectionOptions, RowOptions {
  timeZone?: string;
}

export function addSqlCommand(program: Command): void {
  const command = clientCommand(program, 'sql', 'Run a read-only SQL query over the datasets', [
    'tidemark sql "SELECT station, max(wtmp) FROM buoys GROUP BY station"',
    'tidemark sql --time-zone America/Chicago --format csv < report.sql',
  ])
    .argument('[text]', 'The query; without it, or with "-", it is read from standard input')
    .option('--time-zone <zone>', 'The zone of days, months and times written without one (default: UTC)');
  for (const option of rowOptions()) command.addOption(option);
  command.action(async (text: string | undefined, options: Options) => {
    if (text === undefined && process.stdin.isTTY) command.error('error: give the query as an argument, or pipe it in');
    const query = { sql: text === undefined || text === '-' ? await readText('-') : text, timeZone: options.timeZone };
    await withReader(options, (client) =>
      printRows((wanted) => client.bytes('POST', '/v1/sql', { json: { ...query, ...wanted } }), options),
    );
  });
}
