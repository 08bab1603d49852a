import { isIP } from 'node:net';
import { DEFAULT_SETTINGS, type Settings } from '../dataplane/model/settings.ts';
import { aboveZero, duration, hostPort } from './flag-values.ts';
import { grouped, type FlagValues, repeatable, type ValueType, withDefault } from './flags.ts';

const dnsServer: ValueType<string> = {
  placeholder: 'IP:PORT',
  parse(given) {
    const { host, port } = hostPort.parse(given);
    if (isIP(host) && port > 0) return given;
    throw new Error(`expected IP:PORT, such as 127.0.0.1:8600, not ${JSON.stringify(given)}`);
  },
};

const eurekaServer: ValueType<string> = {
  placeholder: 'URL',
  parse(given) {
    // Any user of the machine can read a command line.
    if (given.includes('@')) throw new Error('put USER:PASSWORD in SLUICE_EUREKA_LOGIN, not in the URL');
    if (/^https?:\/\/[^?#]+$/.test(given) && URL.canParse(given)) return given;
    throw new Error(`expected a URL, such as http://eureka:8761/eureka, not ${JSON.stringify(given)}`);
  },
};

const namespaceOrAll: ValueType<string> = {
  placeholder: 'NAMESPACE',
  parse(given) {
    if (/^(?:\*|[a-z0-9-]+)$/.test(given)) return given;
    throw new Error(`expected a namespace or *, not ${JSON.stringify(given)}`);
  },
};

/** The controller and the data plane each hold to it. */
export const HOST_ACCESS_FLAGS = grouped('What namespaces may do', {
  'allow-host-access': repeatable(
    namespaceOrAll,
    "A namespace that may use $env://, $secret:// and the data plane's files; * is all",
  ),
  'allow-lua': repeatable(namespaceOrAll, 'A namespace whose plugins may hold Lua; * is all'),
});

const { discovery, secretRefreshMs } = DEFAULT_SETTINGS;

/** Where a data plane finds nodes and secrets. */
export const UPSTREAM_FLAGS = grouped('Service discovery and secrets', {
  'discovery-dns': repeatable(dnsServer, "A server for dns discovery, in place of the system's"),
  'discovery-eureka': repeatable(eurekaServer, 'A server for eureka discovery'),
  'discovery-interval': withDefault(
    aboveZero(duration),
    `${discovery.intervalMs / 1000}s`,
    'The longest wait between two look-ups of a service',
  ),
  'secret-refresh-interval': withDefault(
    aboveZero(duration),
    `${secretRefreshMs / 1000}s`,
    'How often a secret is read from Vault again',
  ),
});

export function upstreamSettingsOf(
  flags: FlagValues<typeof UPSTREAM_FLAGS>,
): Pick<Settings, 'discovery' | 'secretRefreshMs'> {
  return {
    discovery: {
      ...discovery,
      dnsServers: flags['discovery-dns'],
      eurekaServers: flags['discovery-eureka'],
      intervalMs: flags['discovery-interval'],
    },
    secretRefreshMs: flags['secret-refresh-interval'],
  };
}
