import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { healthEndpoint } from '../../controller/admin/api/health.ts';
import { adminApi } from '../../controller/admin/api/index.ts';
import { Catalogue } from '../../controller/admin/catalogue.ts';
import type { Endpoint } from '../../controller/admin/http/endpoint.ts';
import { createAdminServer } from '../../controller/admin/http/server.ts';
import type { Store } from '../../controller/admin/store/contract.ts';
import type { DataFolder } from '../../controller/admin/store/data-folder.ts';
import {
  checkStoreIn,
  missingKeys,
  namingFiles,
  STORE_FILE,
  STORE_KEYS_FILE,
} from '../../controller/admin/store/damage.ts';
import { Keyring } from '../../controller/admin/store/keyring.ts';
import { CONSOLE_PATH } from '../../controller/console/page-endpoints.ts';
import { type RunningServer, serve } from '../../dataplane/control/serve.ts';
import { type AdminOptions, splitKeys } from '../admin-flags.ts';

const ADMIN_KEY_FILE = 'admin.key';

export interface AdminService {
  /** Attach it to the publisher of the Gateway that it feeds. */
  catalogue: Catalogue;
  /** Serves the Admin API, and `others` beside it. Answers with lines for the user. */
  listen(others: Endpoint[]): Promise<string[]>;
  close(): Promise<void>;
}

/** Opens the store. The port stays closed until `listen`, so that no write meets a config that is half known. */
export async function openAdminService(
  options: AdminOptions,
  log: Logger,
  { outlastsOutage = false } = {},
): Promise<AdminService> {
  const { store, folder } = await storeOf(options, log);
  let catalogue: Catalogue | undefined;
  let server: RunningServer | undefined;
  const close = async (): Promise<void> => {
    await server?.close();
    await (catalogue ?? store).close();
    await folder?.release();
  };

  try {
    catalogue = new Catalogue(store, new Keyring(await storeKeysOf(options, folder)), log);
    await (outlastsOutage ? catalogue.openOrKeepTrying() : catalogue.open());
  } catch (error) {
    await close();
    throw folder === undefined ? error : namingFiles(error, folder.path);
  }

  const api = adminApi(catalogue, undefined, options.router);
  const health = healthEndpoint(catalogue);
  async function listen(others: Endpoint[]): Promise<string[]> {
    const known = options.adminKeys.length > 0 ? options.adminKeys : splitKeys(folder?.read(ADMIN_KEY_FILE));
    const keys = { admin: known.length > 0 ? known : [newKey()], viewer: options.viewerKeys };
    const endpoints = [api, health, ...others];
    const { readTls } = options;
    server = await serve(createAdminServer({ keys, endpoints, readTls, log }), 'the Admin API', options.listen, log);
    const page = `The console is on ${server.url}${CONSOLE_PATH}/`;
    const address = `The Admin API is on ${server.url}${api.path}`;
    if (folder === undefined || known === options.adminKeys) return [page, address];
    const keyFile = join(folder.path, ADMIN_KEY_FILE);
    if (known.length > 0) return [page, `${address}; its key is in ${keyFile}`];
    await folder.keep(ADMIN_KEY_FILE, `${keys.admin[0]}\n`);
    return [page, address, `Its key, shown only now and kept in ${keyFile}, is ${keys.admin[0]}`];
  }
  return { catalogue, listen, close };
}

/** Loads only the store that is used: LMDB is a native module. */
async function storeOf({ store }: AdminOptions, log: Logger): Promise<{ store: Store; folder?: DataFolder }> {
  if ('etcd' in store) {
    const { EtcdStore } = await import('../../controller/admin/store/etcd.ts');
    return { store: new EtcdStore(store.etcd, store.prefix, log) };
  }
  const { DataFolder } = await import('../../controller/admin/store/data-folder.ts');
  const { LmdbStore } = await import('../../controller/admin/store/lmdb.ts');
  checkStoreIn(store.folder);
  const folder = new DataFolder(store.folder);
  return { store: new LmdbStore(folder.path), folder };
}

/** A generated key still reads once others are given, so moving to them needs no more than a restart. */
async function storeKeysOf({ storeKeys }: AdminOptions, folder: DataFolder | undefined): Promise<string[]> {
  const keys = [...storeKeys, ...splitKeys(folder?.read(STORE_KEYS_FILE))];
  if (keys.length > 0 || folder === undefined) return keys;
  if (folder.has(STORE_FILE)) throw missingKeys(folder.path);
  const key = newKey();
  await folder.keep(STORE_KEYS_FILE, `${key}\n`);
  return [key];
}

function newKey(): string {
  return randomBytes(24).toString('hex');
}
