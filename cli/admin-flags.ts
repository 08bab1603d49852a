import { homedir } from 'node:os';
import { join } from 'node:path';
import type { AdminTls } from '../controller/admin/http/tls.ts';
import type { EtcdAccess } from '../controller/admin/store/etcd-client.ts';
import type { EtcdTls } from '../controller/admin/store/etcd-connector.ts';
import type { RouterMode } from '../dataplane/index.ts';
import { fileContent, listenAddress, text } from './flag-values.ts';
import { grouped, type FlagValues, UsageError, type ValueType, optional, repeatable } from './flags.ts';

const DEFAULT_ETCD_PREFIX = '/sluice';

const etcdUrl: ValueType<string> = {
  placeholder: 'URL',
  parse(given) {
    const url = URL.canParse(given) ? new URL(given) : undefined;
    if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
    throw new Error('expected a URL with no path or password, such as https://etcd-0:2379');
  },
};

/** A file that must be readable now, and is read again later. */
const renewableFile: ValueType<string> = {
  placeholder: fileContent.placeholder,
  parse(path) {
    fileContent.parse(path);
    return path;
  },
};

export const ADMIN_FLAGS = grouped('Admin API and console', {
  'admin-listen': optional(
    listenAddress('--admin-listen'),
    'Serve the Admin API here; its key is SLUICE_ADMIN_KEY, or else is generated',
  ),
  'admin-tls-cert': optional(renewableFile, 'Serve the admin port over HTTPS, with this certificate'),
  'admin-tls-key': optional(renewableFile, 'Its private key'),
  'admin-client-ca': optional(renewableFile, "The admin port's clients must show a certificate of these authorities"),
  'data-dir': optional(text('DIR'), "The Admin API's embedded store (default ~/.local/state/sluice)"),
  etcd: repeatable(etcdUrl, "A member of the etcd that holds the Admin API's objects instead"),
  'etcd-prefix': optional(text('KEY'), `What the keys in etcd start with (default ${DEFAULT_ETCD_PREFIX})`),
  'etcd-user': optional(text('NAME'), 'The user in etcd; the password is SLUICE_ETCD_PASSWORD'),
  'etcd-ca': optional(renewableFile, "The authorities that sign etcd's certificate"),
  'etcd-cert': optional(renewableFile, 'A client certificate for etcd'),
  'etcd-key': optional(renewableFile, 'Its private key'),
});

type AdminFlags = FlagValues<typeof ADMIN_FLAGS> & { router?: RouterMode };

export interface AdminOptions {
  listen: { host: string; port: number };
  /** Absent for plain HTTP. */
  readTls?: () => AdminTls;
  /** The data plane's, for warnings about paths. */
  router?: RouterMode;
  store: { folder: string } | { etcd: EtcdAccess; prefix: string };
  /** Empty when one is to be generated, which needs a folder. */
  adminKeys: string[];
  viewerKeys: string[];
  /** Empty when one is to be generated, which needs a folder. The first encrypts. */
  storeKeys: string[];
}

/** Undefined when the Admin API is off. Secrets come from the environment, as a command line is visible to all. */
export function adminOptionsOf(flags: AdminFlags, env = process.env): AdminOptions | undefined {
  const listen = flags['admin-listen'];
  const usesEtcd = flags.etcd.length > 0;
  const stray = Object.entries(flags).find(([name, value]) => name.startsWith('etcd-') && value !== undefined);
  if (stray && !usesEtcd) throw new UsageError(`--${stray[0]} needs --etcd`);
  const readTls = tlsReaderOf(flags);
  if (listen === undefined) {
    if (readTls) throw new UsageError('--admin-tls-cert needs --admin-listen');
    if (usesEtcd) throw new UsageError('--etcd needs --admin-listen');
    return undefined;
  }
  const folder = flags['data-dir'] ?? join(env['XDG_STATE_HOME'] || join(homedir(), '.local', 'state'), 'sluice');
  return {
    listen,
    readTls,
    router: flags.router,
    store: usesEtcd ? { etcd: etcdOf(flags, env), prefix: flags['etcd-prefix'] ?? DEFAULT_ETCD_PREFIX } : { folder },
    adminKeys: splitKeys(env['SLUICE_ADMIN_KEY']),
    viewerKeys: splitKeys(env['SLUICE_VIEWER_KEY']),
    storeKeys: splitKeys(env['SLUICE_STORE_KEYS']),
  };
}

export function splitKeys(list = ''): string[] {
  return list.split(/[\s,]+/).filter(Boolean);
}

function tlsReaderOf(flags: AdminFlags): AdminOptions['readTls'] {
  const { 'admin-tls-cert': cert, 'admin-tls-key': key, 'admin-client-ca': ca } = flags;
  if ((cert ?? key ?? ca) === undefined) return undefined;
  if (cert === undefined || key === undefined) {
    throw new UsageError('TLS on the admin port needs both --admin-tls-cert and --admin-tls-key');
  }
  return () => ({ cert: fileContent.parse(cert), key: fileContent.parse(key), ca: ca && fileContent.parse(ca) });
}

function etcdOf(flags: AdminFlags, env: NodeJS.ProcessEnv): EtcdAccess {
  const { etcd: urls, 'etcd-ca': ca, 'etcd-cert': cert, 'etcd-key': key, 'etcd-user': name } = flags;
  const password = env['SLUICE_ETCD_PASSWORD'];
  if (flags['data-dir'] !== undefined) throw new UsageError('--data-dir and --etcd each name a store; give one');
  for (const variable of ['SLUICE_ADMIN_KEY', 'SLUICE_STORE_KEYS']) {
    if (splitKeys(env[variable]).length === 0) throw new UsageError(`--etcd needs ${variable}, alike on every replica`);
  }
  if ((cert === undefined) !== (key === undefined)) throw new UsageError('--etcd-cert and --etcd-key go together');
  if ((ca ?? cert) !== undefined && urls.some((url) => url.startsWith('http:'))) {
    throw new UsageError('certificates for etcd need https in every --etcd');
  }
  if (name !== undefined && !password) throw new UsageError('--etcd-user needs SLUICE_ETCD_PASSWORD');
  const read = (path: string | undefined): string | undefined => path && fileContent.parse(path);
  const readTls = (): EtcdTls => ({ ca: read(ca), cert: read(cert), key: read(key) });
  return { urls, tls: readTls(), readTls, user: name === undefined ? undefined : { name, password: password! } };
}
