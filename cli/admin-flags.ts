import { homedir } from 'node:os';
import { join } from 'node:path';
import { hostPort, text } from './flag-values.ts';
import { type FlagValues, optional } from './flags.ts';

export const ADMIN_FLAGS = {
  'admin-listen': optional(hostPort, 'Serve the Admin API here; its key is SLUICE_ADMIN_KEY, or else is generated'),
  'data-dir': optional(text('DIR'), "The Admin API's embedded store (default $XDG_STATE_HOME/sluice)"),
};

export interface AdminOptions {
  listen: { host: string; port: number };
  dataDir: string;
  /** Empty when one is to be generated. */
  adminKeys: string[];
  viewerKeys: string[];
  /** Empty when one is to be generated. The first encrypts. */
  storeKeys: string[];
}

/** Undefined when the Admin API is off. Secrets come from the environment, as a command line is visible to all. */
export function adminOptionsOf(flags: FlagValues<typeof ADMIN_FLAGS>, env = process.env): AdminOptions | undefined {
  const listen = flags['admin-listen'];
  if (listen === undefined) return undefined;
  return {
    listen,
    dataDir: flags['data-dir'] ?? join(env['XDG_STATE_HOME'] || join(homedir(), '.local', 'state'), 'sluice'),
    adminKeys: splitKeys(env['SLUICE_ADMIN_KEY']),
    viewerKeys: splitKeys(env['SLUICE_VIEWER_KEY']),
    storeKeys: splitKeys(env['SLUICE_STORE_KEYS']),
  };
}

export function splitKeys(list = ''): string[] {
  return list.split(/[\s,]+/).filter(Boolean);
}
