import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { adminApi } from '../../controller/admin/api/index.ts';
import { Catalogue } from '../../controller/admin/catalogue.ts';
import type { Endpoint } from '../../controller/admin/http/endpoint.ts';
import { createAdminServer } from '../../controller/admin/http/server.ts';
import { DataFolder } from '../../controller/admin/store/data-folder.ts';
import { Keyring } from '../../controller/admin/store/keyring.ts';
import { LmdbStore } from '../../controller/admin/store/lmdb.ts';
import { type RunningServer, serve } from '../../dataplane/control/serve.ts';
import { type AdminOptions, splitKeys } from '../admin-flags.ts';

const ADMIN_KEY_FILE = 'admin.key';
const STORE_KEYS_FILE = 'store.keys';

export interface AdminService {
  /** Attach it to the publisher of the Gateway that it feeds. */
  catalogue: Catalogue;
  /** Serves the Admin API, and `others` beside it. Answers with lines for the user. */
  listen(others: Endpoint[]): Promise<string[]>;
  close(): Promise<void>;
}

/** Opens the store. The port stays closed until `listen`, so that no write meets a config that is half known. */
export async function openAdminService(options: AdminOptions, log: Logger): Promise<AdminService> {
  const folder = new DataFolder(options.dataDir);
  let catalogue: Catalogue | undefined;
  let server: RunningServer | undefined;
  const close = async (): Promise<void> => {
    await server?.close();
    await catalogue?.close();
    await folder.release();
  };

  try {
    catalogue = new Catalogue(new LmdbStore(folder.path), new Keyring(await storeKeysOf(options, folder)), log);
    await catalogue.open();
  } catch (error) {
    await close();
    throw error;
  }

  const api = adminApi(catalogue);
  async function listen(others: Endpoint[]): Promise<string[]> {
    const known = options.adminKeys.length > 0 ? options.adminKeys : splitKeys(folder.read(ADMIN_KEY_FILE));
    const admin = known.length > 0 ? known : [newKey()];
    const keys = { admin, viewer: options.viewerKeys };
    const endpoints = [...others, api];
    server = await serve(createAdminServer({ keys, endpoints, log }), 'the Admin API', options.listen, log);
    const address = `The Admin API is on ${server.url}${api.path}`;
    const keyFile = join(folder.path, ADMIN_KEY_FILE);
    if (known === options.adminKeys) return [address];
    if (known.length > 0) return [`${address}; its key is in ${keyFile}`];
    await folder.keep(ADMIN_KEY_FILE, `${admin[0]}\n`);
    return [address, `Its key, shown only now and kept in ${keyFile}, is ${admin[0]}`];
  }
  return { catalogue, listen, close };
}

/** A generated key still reads once others are given, so moving to them needs no more than a restart. */
async function storeKeysOf({ storeKeys }: AdminOptions, folder: DataFolder): Promise<string[]> {
  const keys = [...storeKeys, ...splitKeys(folder.read(STORE_KEYS_FILE))];
  if (keys.length > 0) return keys;
  const key = newKey();
  await folder.keep(STORE_KEYS_FILE, `${key}\n`);
  return [key];
}

function newKey(): string {
  return randomBytes(24).toString('hex');
}
