import type { Command } from 'commander';
import { clientCommand, counted, note, wholeNumber, withClient, type ConnectionOptions } from '../../client/index.js';
import { DEMO, sendHistory, sendLive } from './producer.js';

export function addDemoCommand(program: Command): void {
  clientCommand(program, 'demo', `Fill the dataset "${DEMO}" with generated readings from buoys, drifters and ships`, [
    'tidemark demo --every 10',
  ])
    .option('--every <seconds>', 'After 90 days of history, keep sending readings this often', wholeNumber)
    .action(({ every, ...connection }: ConnectionOptions & { every?: number }) =>
      withClient(connection, async (client) => {
        const now = Date.now();
        note(`Stored ${counted(await sendHistory(client, now), 'row')} in "${DEMO}"`);
        if (every) await sendLive(client, now, every * 1000);
      }),
    );
}
