import { randomUUID } from 'node:crypto';
import { log, paceCollector } from '#runtime';
import {
  openResources,
  readSettings,
  startService,
  type Checks,
  type Flags,
  type Service,
  type Settings,
} from '#service';
import { appsOf } from './apps.js';

export async function startServer(settings: Settings, moreChecks: Checks = {}): Promise<Service> {
  log.level = settings.logLevel;
  paceCollector();
  const apps = await appsOf(settings);
  const resources = await openResources(settings);
  return startService(settings, { ...resources, checks: { ...resources.checks, ...moreChecks } }, apps);
}

/**
 * An embedded server for one command that works with no server. It is quiet, and no other user of the machine can
 * reach the store through it, since only the caller has its token.
 */
export async function startPrivateServer(store: string, flags: Flags = {}): Promise<Service & { token: string }> {
  const token = randomUUID();
  const own = { store, port: '0', writeToken: token, readToken: randomUUID() };
  return { ...(await startServer(readSettings({ logLevel: 'silent', ...flags, ...own }))), token };
}
