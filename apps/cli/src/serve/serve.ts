import { readSettings, runServer, type Flags } from '#service';
import { appsOf } from './apps.js';
import { offerDemo } from './demo/offer.js';

export async function serve(flags: Flags): Promise<void> {
  const settings = readSettings(flags, process.env);
  const demo = { name: 'demo', run: (url: string) => offerDemo(url, settings) };
  await runServer(settings, appsOf(settings), settings.demo ? demo : undefined);
}
