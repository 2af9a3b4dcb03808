import type { App, Settings } from '#service';

/** A process loads the code of its own roles and no other. */
export async function appsOf(settings: Settings): Promise<App[]> {
  const { role } = settings;
  const apps: App[] = [];
  if (role.includes('ingest')) apps.push((await import('#apps/ingest')).ingestApp);
  if (role.includes('partition-writer')) apps.push((await import('#apps/partition-writer')).partitionWriterApp);
  if (role.includes('query')) apps.push((await import('#apps/query')).queryApp);
  if (settings.cdms) apps.push({ module: (await import('#apps/cdms')).CdmsModule.of(settings) });
  return apps;
}
