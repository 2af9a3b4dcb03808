import type { Command } from 'commander';
import { clientCommand, datasetPath, print, withExisting, type ConnectionOptions } from '../client/index.js';

export function addDropCommand(program: Command): void {
  const command = clientCommand(program, 'drop <dataset>', 'Delete a dataset and all its rows', [
    'tidemark drop buoys --yes',
  ])
    .option('-y, --yes', 'Do not ask first')
    .action(async (name: string, options: ConnectionOptions & { yes?: boolean }) => {
      if (!options.yes && !process.stdin.isTTY) command.error('error: there is no terminal to ask on; add --yes');
      if (!options.yes && !(await agreed(`Delete ${name} and all its rows?`))) throw new Error('Nothing was dropped');
      await withExisting(options, (client) => client.json('DELETE', datasetPath(name)));
      await print(`Dropped ${name}\n`);
    });
}

async function agreed(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline');
  process.stderr.write(`${question} [y/N] `);
  const lines = createInterface({ input: process.stdin });
  try {
    for await (const line of lines) return /^y(es)?$/i.test(line.trim());
    return false;
  } finally {
    lines.close();
  }
}
