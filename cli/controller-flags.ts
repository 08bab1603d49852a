import { isIP } from 'node:net';
import type { DataPlaneDescription } from '../controller/reconciler/gateway-channel.ts';
import { DEFAULT_CONTROLLER_NAME, type GatewayKey } from '../controller/translate/contract.ts';
import { hostPort, text } from './flag-values.ts';
import { type FlagValues, type ValueType, UsageError, optional, parseFlags, repeatable, withDefault } from './flags.ts';
import { TOKEN_FLAGS } from './push-token.ts';

/** The most that a Gateway's status may list. */
const MAX_ADDRESSES = 16;
const LABEL = '[a-z0-9](?:[-a-z0-9]*[a-z0-9])?';
const DOMAIN = `${LABEL}(?:\\.${LABEL})*`;

function matching(placeholder: string, pattern: string, example: string): ValueType<string> {
  return {
    placeholder,
    parse(given) {
      if (new RegExp(`^${pattern}$`).test(given)) return given;
      throw new Error(`expected ${placeholder}, such as ${example}, not ${JSON.stringify(given)}`);
    },
  };
}

const namespace = matching('NAMESPACE', LABEL, 'shop');
const gatewayKey = matching('NAMESPACE/GATEWAY', `${LABEL}/${DOMAIN}`, 'default/apisix');
const controllerName = matching('DOMAIN/PATH', `${DOMAIN}/[\\w/.~%!$&'()*+,;=:-]+`, 'example.com/sluice');

const dataPlane: ValueType<{ gateway: GatewayKey; url: URL }> = {
  placeholder: 'NAMESPACE/GATEWAY=URL',
  parse(given) {
    const [, gateway = '', address = ''] = /^([^=]*)=(https?:\/\/[^/?#@]+)\/?$/.exec(given) ?? [];
    if (!URL.canParse(address)) {
      throw new Error(`expected NAMESPACE/GATEWAY=http://HOST:PORT, not ${JSON.stringify(given)}`);
    }
    return { gateway: gatewayKey.parse(gateway), url: new URL(address) };
  },
};

const FLAGS = {
  kubeconfig: optional(text('FILE'), "The cluster; else KUBECONFIG, the pod's service account, or ~/.kube/config"),
  'controller-name': withDefault(controllerName, DEFAULT_CONTROLLER_NAME, 'Serve the classes that name this'),
  'watch-namespace': repeatable(namespace, 'Read only this namespace, in place of all'),
  'default-gateway': optional(gatewayKey, 'Serves an IngressClass that points to no Gateway'),
  dataplane: repeatable(dataPlane, "The control address of one of a Gateway's data planes"),
  ...TOKEN_FLAGS,
  'status-listen': withDefault(hostPort, '127.0.0.1:9093', 'Where /healthz, /readyz and /metrics are served'),
};

export function parseControllerFlags(args: string[]): FlagValues<typeof FLAGS> {
  const { flags } = parseFlags(
    {
      usage: 'sluice controller [FLAGS]',
      description: "Watches a cluster, pushes each Gateway's config to its data planes, and writes status.",
      flags: FLAGS,
      examples: [
        'sluice controller --token-file token --default-gateway default/apisix --dataplane default/apisix=http://127.0.0.1:9092',
      ],
    },
    args,
  );

  const origins = flags.dataplane.map(({ url }) => url.origin);
  const repeated = origins.find((origin, index) => origins.indexOf(origin) !== index);
  if (repeated) throw new UsageError(`--dataplane: ${repeated} is given twice; a data plane serves one Gateway`);

  const watched = flags['watch-namespace'];
  const unseen = [flags['default-gateway'], ...flags.dataplane.map(({ gateway }) => gateway)].find(
    (gateway) => gateway && watched.length > 0 && !watched.some((name) => gateway.startsWith(`${name}/`)),
  );
  if (unseen) throw new UsageError(`the Gateway ${unseen} is in no namespace that --watch-namespace names`);
  return flags;
}

/** A data plane's listeners take every address of its host, so the hosts of `--dataplane` are the Gateway's. */
export function describeDataPlanes(gateway: GatewayKey, urls: URL[]): DataPlaneDescription {
  const hosts = [...new Set(urls.map(({ hostname }) => hostname.replace(/^\[|\]$/g, '')))].slice(0, MAX_ADDRESSES);
  const message = `No data plane serves this Gateway; start the controller with --dataplane ${gateway}=URL`;
  return {
    addresses: hosts.map((value) => ({ type: isIP(value) ? 'IPAddress' : 'Hostname', value })),
    obstacle: urls.length === 0 ? { reason: 'NoResources', message } : undefined,
  };
}
