import type { Apps, Settings } from '#service';

/** A process loads the code of its own roles and no other. */
export async function appsOf(settings: Settings): Promise<Apps> {
  const { role } = settings;
  const apps: Apps = { modules: [] };
  if (role.includes('ingest')) apps.modules.push((await import('#apps/ingest')).IngestModule);
  if (role.includes('partition-writer')) {
    const { PartitionWriterModule, connectWriter } = await import('#apps/partition-writer');
    apps.modules.push(PartitionWriterModule);
    apps.connect = connectWriter;
  }
  if (role.includes('query')) apps.modules.push((await import('#apps/query')).QueryModule);
  if (settings.cdms) apps.modules.push((await import('#apps/cdms')).CdmsModule.of(settings));
  return apps;
}
