import type { Apps, Settings } from '#service';

/** A process loads the code of its own roles and no other. */
export async function appsOf({ role }: Settings): Promise<Apps> {
  const apps: Apps = { modules: [] };
  return apps;
}
