/** A route that names a consumer as its anonymous one runs that consumer's plugins, Secrets included, with no credential. */
import { ConfigError, isJsonObject, type Json, mayAccessHost, type PluginConfigs } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import { mayRefer } from '../core/reference-grant.ts';
import { defineQuery, originOf, type Scope } from '../engine/index.ts';
import { groupOfRouteKind, HTTP_ROUTE_KINDS } from './route-kinds.ts';

const FIELD = 'anonymous_consumer';
const CONSUMER_KINDS = ['ApisixConsumer', 'Consumer'];
/** A plugin may be written in one resource and used by another, so a grant to any of these lets the namespace in. */
const REFERRERS = [
  ...HTTP_ROUTE_KINDS.map((kind) => ({ group: groupOfRouteKind(kind), kind })),
  ...['ApisixPluginConfig', 'PluginConfig', 'ApisixGlobalRule', 'GatewayProxy'].map((kind) => ({
    group: APISIX_GROUP,
    kind,
  })),
];

export function foreignAnonymousConsumers(scope: Scope, namespace: string, plugins: PluginConfigs): ConfigError[] {
  return namesIn(plugins, '').flatMap(([field, username]) => {
    const reason = whyNotAllowed(scope, namespace, username);
    return reason === undefined ? [] : [new ConfigError(reason, field)];
  });
}

/** At any depth, as multi-auth holds other plugins. */
function namesIn(value: Json | undefined, path: string): [field: string, username: string][] {
  if (Array.isArray(value)) return value.flatMap((item, index) => namesIn(item, `${path}[${index}]`));
  if (!isJsonObject(value)) return [];
  return Object.entries(value).flatMap(([name, item]) => {
    const field = path === '' ? name : `${path}.${name}`;
    return name === FIELD && typeof item === 'string' ? [[field, item]] : namesIn(item, field);
  });
}

/** A consumer that a resource defines is named `namespace_name`. Any other is from the Admin API or a file. */
const whyNotAllowed = defineQuery((scope, namespace: string, username: string): string | undefined => {
  if (username.startsWith(`${namespace}_`)) return undefined;
  const [, home = '', name = ''] = /^([^_]+)_(.+)$/.exec(username) ?? [];
  const kinds = CONSUMER_KINDS.filter((kind) => home !== '' && scope.get(kind, home, name) !== undefined);
  const isGranted = (kind: string): boolean =>
    REFERRERS.some((from) =>
      mayRefer(scope, { ...from, namespace }, { group: APISIX_GROUP, kind, namespace: home, name }),
    );
  if (kinds.length > 0) {
    if (kinds.every(isGranted)) return undefined;
    return `no ReferenceGrant in the namespace ${home} lets ${namespace} refer to ${kinds.join(' and ')} ${name}`;
  }
  if (mayAccessHost(originOf(scope, '', namespace), scope.options.hostAccess ?? [])) return undefined;
  return (
    `the consumer ${username} is not of the namespace ${namespace}, whose consumers are named ${namespace}_NAME; ` +
    `for one of the Admin API, the operator can allow it with --allow-host-access ${namespace}`
  );
});
