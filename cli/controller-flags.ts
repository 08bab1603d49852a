import { addressesFrom } from '../controller/provision/observed.ts';
import { parseSettings, type DataPlaneSettings } from '../controller/provision/settings.ts';
import type { DataPlaneDescription } from '../controller/reconciler/gateway-channel.ts';
import { DEFAULT_CONTROLLER_NAME, type GatewayKey, type TranslateOptions } from '../controller/translate/contract.ts';
import { ADMIN_FLAGS } from './admin-flags.ts';
import { duration, fileContent, listenAddress, text, matching } from './flag-values.ts';
import {
  grouped,
  type FlagValues,
  type ValueType,
  UsageError,
  optional,
  parseFlags,
  repeatable,
  toggle,
  withDefault,
} from './flags.ts';
import { ingressNginxOptionsOf } from './ingress-nginx-flags.ts';
import { PLUGIN_MODULE_FLAGS } from './plugin-module-flags.ts';
import { TOKEN_FLAGS } from './push-token.ts';
import { REFERENCE_GRANT_FLAGS } from './translate-flags.ts';
import { HOST_ACCESS_FLAGS } from './upstream-flags.ts';

const LABEL = '[a-z0-9](?:[-a-z0-9]*[a-z0-9])?';
const DOMAIN = `${LABEL}(?:\\.${LABEL})*`;

const namespace = matching('NAMESPACE', LABEL, 'shop');
const gatewayKey = matching('NAMESPACE/GATEWAY', `${LABEL}/${DOMAIN}`, 'default/apisix');
const leaseKey = matching('NAMESPACE/NAME', `${LABEL}/${DOMAIN}`, 'sluice/sluice-controller');
const secretKey = matching('NAMESPACE/SECRET', `${LABEL}/${DOMAIN}`, 'sluice/sluice-console');
const serviceKey = matching('NAMESPACE/SERVICE', `${LABEL}/${LABEL}`, 'sluice/sluice-webhook');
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

const settingsFile: ValueType<DataPlaneSettings> = {
  placeholder: 'FILE',
  parse: (path) => parseSettings(fileContent.parse(path)),
};

const secondOrMore: ValueType<number> = {
  placeholder: duration.placeholder,
  parse(given) {
    const milliseconds = duration.parse(given);
    if (milliseconds < 1000) throw new Error(`expected at least 1s, not ${JSON.stringify(given)}`);
    return milliseconds;
  },
};

const FLAGS = {
  kubeconfig: optional(text('FILE'), "The cluster; else KUBECONFIG, the pod's service account, or ~/.kube/config"),
  'controller-name': withDefault(controllerName, DEFAULT_CONTROLLER_NAME, 'Serve the classes that name this'),
  'watch-namespace': repeatable(namespace, 'Read only this namespace, in place of all'),
  'default-gateway': optional(gatewayKey, 'Serves an IngressClass that points to no Gateway'),
  ...grouped('Leader election', {
    lease: optional(leaseKey, 'Work only while holding this Lease, so that there can be several replicas'),
    'lease-duration': withDefault(secondOrMore, '15s', 'How long a silent leader keeps the Lease'),
  }),
  ...grouped('Data planes', {
    provision: optional(settingsFile, 'Give each Gateway a data plane, made from the settings in this file'),
    'renew-credentials-after': withDefault(secondOrMore, '24h', "When those data planes' credentials are replaced"),
    'remove-dataplanes': toggle(
      'Delete every data plane made under the controller name, release its classes, and exit',
    ),
    'remove-class': repeatable(text('NAME'), 'With --remove-dataplanes, also delete this GatewayClass'),
    dataplane: repeatable(dataPlane, "The control address of one of a Gateway's data planes"),
    ...TOKEN_FLAGS,
  }),
  ...HOST_ACCESS_FLAGS,
  ...REFERENCE_GRANT_FLAGS,
  ...PLUGIN_MODULE_FLAGS,
  ...ADMIN_FLAGS,
  ...grouped('Admin API and console', {
    'admin-gateway': optional(
      gatewayKey,
      'The Gateway that the Admin API feeds; without it, only the console is served',
    ),
    'viewer-key-secret': optional(secretKey, "A Secret that keeps the console's key, and is given one if it has none"),
  }),
  ...grouped('Webhook', {
    'webhook-listen': optional(listenAddress('--webhook-listen'), 'Serve the validating webhook here'),
    'webhook-service': optional(serviceKey, "The webhook's Service; a Secret of that name keeps its certificate"),
  }),
  'status-listen': withDefault(
    listenAddress('--status-listen'),
    '127.0.0.1:9093',
    'Where /healthz, /readyz and /metrics are served',
  ),
};

export type ControllerFlags = FlagValues<typeof FLAGS>;

export function parseControllerFlags(args: string[]): ControllerFlags {
  const { flags } = parseFlags(
    {
      usage: 'sluice controller [FLAGS]',
      description: "Watches a cluster, pushes each Gateway's config to its data planes, and writes status.",
      flags: FLAGS,
      examples: [
        'sluice controller --provision dataplane.yaml --lease sluice/sluice-controller',
        'sluice controller --token-file token --default-gateway default/apisix --dataplane default/apisix=http://127.0.0.1:9092',
      ],
    },
    args,
  );

  if (flags.provision && flags.dataplane.length > 0) throw new UsageError('give --provision or --dataplane, not both');
  if (flags['remove-class'].length > 0 && !flags['remove-dataplanes']) {
    throw new UsageError('--remove-class needs --remove-dataplanes');
  }
  const origins = flags.dataplane.map(({ url }) => url.origin);
  const repeated = origins.find((origin, index) => origins.indexOf(origin) !== index);
  if (repeated) throw new UsageError(`--dataplane: ${repeated} is given twice; a data plane serves one Gateway`);

  if (flags['admin-gateway'] === undefined) {
    if (flags['data-dir'] !== undefined || flags.etcd.length > 0) {
      throw new UsageError("--data-dir and --etcd name the Admin API's store, which needs --admin-gateway");
    }
  } else if (flags['admin-listen'] === undefined) {
    throw new UsageError('--admin-gateway needs --admin-listen');
  }

  if ((flags['webhook-listen'] === undefined) !== (flags['webhook-service'] === undefined)) {
    throw new UsageError('--webhook-listen and --webhook-service go together');
  }

  const watched = flags['watch-namespace'];
  const unseen = [
    flags['default-gateway'],
    flags['admin-gateway'],
    ...flags.dataplane.map(({ gateway }) => gateway),
  ].find((gateway) => gateway && watched.length > 0 && !watched.some((name) => gateway.startsWith(`${name}/`)));
  if (unseen) throw new UsageError(`the Gateway ${unseen} is in no namespace that --watch-namespace names`);
  const named = Object.values(ingressNginxOptionsOf(flags)).filter((value) => typeof value === 'string');
  const unread = named.find((key) => watched.length > 0 && !watched.some((name) => key.startsWith(`${name}/`)));
  if (unread) throw new UsageError(`${unread} is in no namespace that --watch-namespace names`);
  return flags;
}

/** A data plane's listeners take every address of its host, so the hosts of `--dataplane` are the Gateway's. */
export function describeDataPlanes(gateway: GatewayKey, urls: URL[]): DataPlaneDescription {
  const hosts = urls.map(({ hostname }) => hostname.replace(/^\[|\]$/g, ''));
  const message = `No data plane serves this Gateway; start the controller with --dataplane ${gateway}=URL`;
  return {
    addresses: addressesFrom(hosts),
    obstacle: urls.length === 0 ? { reason: 'NoResources', message } : undefined,
  };
}

export function translateOptionsOf(flags: ControllerFlags): TranslateOptions {
  return {
    controllerName: flags['controller-name'],
    defaultGateway: flags['default-gateway'],
    requireReferenceGrants: flags['require-reference-grants'],
    exclusiveHosts: flags['exclusive-hosts'],
    router: flags.router,
    disableSnippets: flags['disable-snippets'],
    ingressNginx: ingressNginxOptionsOf(flags),
    hostAccess: flags['allow-host-access'],
    luaAccess: flags['allow-lua'],
    reservedPorts: flags.provision && [flags.provision.controlPort, flags.provision.statusPort],
    dataPlaneDefaults: flags.provision && {
      realIp: flags.provision.realIp,
      service: flags.provision.service,
      hostNetwork: flags.provision.hostNetwork ? (flags.provision.releaseGateway ?? '*') : undefined,
      hasRealIpFlags: flags.provision.extraArgs.some((argument) => argument.startsWith('--real-ip-from')),
    },
  };
}
