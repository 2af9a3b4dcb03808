import type { Apps, Settings } from '#service';

/** A process loads the code of its own roles and no other. */
export async function appsOf({ role }: Settings): Promise<Apps> {
  const apps: Apps = { modules: [] };
  if (role.includes('ingest')) apps.modules.push((await import('#apps/ingest')).IngestModule);
  if (role.includes('partition-writer')) {
    const { PartitionWriterModule, connectWriter } = await import('#apps/partition-writer');
    apps.modules.push(PartitionWriterModule);
    apps.connect = connectWriter;
  }
  if (role.includes('query')) apps.modules.push((await import('#apps/query')).QueryModule);
  return apps;
}
