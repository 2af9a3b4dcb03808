import type { Command } from 'commander';
import { clientCommand, datasetPath, print, readJson, withClient, type ConnectionOptions } from '../client/index.js';

export function addCreateCommand(program: Command): void {
  const command = clientCommand(
    program,
    'create <dataset>',
    'Create a dataset or a subset from a definition, or change one',
    ['tidemark create buoys buoys.json', `echo '{ "source": "buoys", "where": "wtmp > 12" }' | tidemark create warm`],
  )
    .argument('[file]', 'The definition, in JSON; without it, or with "-", it is read from standard input')
    .action(async (name: string, file: string | undefined, options: ConnectionOptions) => {
      if (file === undefined && process.stdin.isTTY) command.error('error: give a definition file, or pipe it in');
      const json = await readJson(file ?? '-');
      const { version } = await withClient(options, (client) =>
        client.json<{ version: number }>('PUT', datasetPath(name), { json }),
      );
      await print(`Defined ${name}, at version ${version}\n`);
    });
}
