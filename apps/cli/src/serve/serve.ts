import { collectDefaultMetrics } from 'prom-client';
import { warmUpParquet } from '#parquet';
import { log, metrics } from '#runtime';
import { Scanner } from '#scan';
import { readSettings, type Flags } from '#service';
import { Catalog } from '#table';
import { offerDemo } from './demo/offer.js';
import { startServer } from './server.js';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/** Runs until a signal. A second signal ends the process at once, which loses no acknowledged row. */
export async function serve(flags: Flags): Promise<void> {
  const settings = readSettings(flags, process.env);
  process.on('uncaughtException', (error) => {
    log.fatal({ err: error }, 'Crashed');
    process.exit(1);
  });
  collectDefaultMetrics({ register: metrics });
  let filling = settings.demo;
  const demo = () => filling && Promise.reject(new Error('the dataset is being made'));
  // The threads start while Nest does. If they cannot, the first request that needs them says why.
  const [server] = await Promise.all([
    startServer(settings, settings.demo ? { demo } : {}),
    warmUpParquet().catch(() => undefined),
  ]);
  const signal = nextSignal();
  if (settings.role.includes('query'))
    await (await import('#apps/query')).warmUp(server.get(Catalog), server.get(Scanner));
  log.info({ url: server.url, roles: settings.role, store: settings.store, kafka: settings.kafka }, 'Started');
  const invitation = settings.demo && (await offerDemo(server.url, settings));
  filling = false;
  console.log(`Tidemark is listening on ${server.url}`);
  if (invitation) console.log(invitation);

  log.info({ signal: await signal }, 'Stopping');
  await server.close();
  log.info('Stopped');
  process.exit();
}

function nextSignal(): Promise<string> {
  return new Promise((resolve) => {
    const heard = (signal: string) => {
      // Under `npm start`, one Ctrl-C comes twice: from the terminal, and again from npm.
      setTimeout(() => SIGNALS.forEach((each) => process.off(each, heard)), 500);
      resolve(signal);
    };
    for (const each of SIGNALS) process.on(each, heard);
  });
}
