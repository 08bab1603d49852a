import {
  ConfigError,
  field,
  findPlugin,
  hostAccessErrors,
  type JsonObject,
  leftOutWarning,
  luaAccessErrors,
  mayAccessHost,
  mayRunLua,
  type PluginConfigs,
  type PluginPlace,
  pluginWarnings,
  referencesOf,
  validatePlugins,
  withoutSecrets,
} from '../../../dataplane/index.ts';
import { unresolvedAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readSecret } from '../core/secrets.ts';
import { originOf, type Scope } from '../engine/index.ts';
import { type Checked, defineShape } from '../shape.ts';
import { foreignAnonymousConsumers } from '../tenancy/anonymous-consumers.ts';
import { secretPartsOf, withSecretValues } from './secret-values.ts';

const pluginEntries = field.list(
  field.closedObject(
    {
      name: field.text(),
      enable: field.boolean(),
      config: field.anyObject({ type: ['object', 'null'] }),
      secretRef: field.closedObject({ name: field.text() }, { required: ['name'], type: ['string', 'object'] }),
    },
    { required: ['name'] },
  ),
);

const ID_FIELDS: Record<string, string> = { ssls: 'client_cert_id', protos: 'proto_id' };

const checkEntries = defineShape(pluginEntries, 'InvalidSpec');

type Place = PluginPlace & { onStream?: boolean };

export interface ResolvedPlugins {
  /** Never serve these when there is a problem: some are then missing. */
  plugins: PluginConfigs;
  problems: Problem[];
  /** Fields that mean nothing to their plugin. The plugins are served all the same. */
  warnings?: Problem[];
}

/** One plugin, which has a config unless it has a problem or is left out. */
export interface ResolvedPlugin {
  name: string;
  field: string;
  config?: JsonObject;
  problems: Problem[];
  warnings: Problem[];
}

/** Checks a list of plugin entries that stands at `field`, and merges their Secrets in. Of two of a name, the later wins. */
export function resolvePlugins(
  scope: Scope,
  namespace: string,
  entries: unknown,
  field: string,
  place?: Place,
): ResolvedPlugins {
  const { value, problems } = resolveEachPlugin(scope, namespace, entries, field, place);
  if (problems) return { plugins: {}, problems };
  return {
    plugins: configsOf(value),
    problems: value.flatMap((plugin) => plugin.problems),
    warnings: value.flatMap((plugin) => plugin.warnings),
  };
}

/** Like `resolvePlugins`, for a caller that judges each plugin by itself. */
export function resolveEachPlugin(
  scope: Scope,
  namespace: string,
  entries: unknown,
  field: string,
  place?: Place,
): Checked<ResolvedPlugin[]> {
  const { value, problems } = checkEntries(entries, field);
  if (problems) return { problems };
  const enabled = [...value.entries()].filter(([, entry]) => entry.enable !== false);
  const latest = new Map(enabled.map(([index, entry]) => [entry.name, { entry, at: `${field}[${index}]` }]));
  return {
    value: [...latest].map(([name, { entry, at }]) => {
      const secretName = typeof entry.secretRef === 'object' ? entry.secretRef.name : entry.secretRef;
      const secret = secretName ? readSecret(scope, namespace, secretName) : {};
      return resolvePlugin(scope, namespace, { name, field: at, config: entry.config ?? {}, secret }, place);
    }),
  };
}

export interface PluginSource {
  name: string;
  field: string;
  config: JsonObject;
  /** Values that overwrite those of `config`, or why they cannot be had. */
  secret: Record<string, string> | string;
}

export function resolvePlugin(
  scope: Scope,
  namespace: string,
  { name, field, config: given, secret }: PluginSource,
  place: Place = {},
): ResolvedPlugin {
  const refused = (problems: Problem[]): ResolvedPlugin => ({ name, field, problems, warnings: [] });
  // It is not pushed, since a data plane of the previous release would answer 500 for it.
  const leftOut = leftOutWarning(name)?.problem;
  if (leftOut !== undefined) {
    const message = `plugin ${name}: ${leftOut.message}`;
    return { name, field, problems: [], warnings: [{ ...leftOut, severity: 'warning', path: field, message }] };
  }
  if (typeof secret === 'string') {
    return refused([unresolvedAt('InvalidSpec', `${field}.secretRef`, `plugin ${name}: ${secret}`)]);
  }
  const plugin = findPlugin(name);
  const config = withSecretValues(given, secret, (place.onConsumer && plugin?.credential?.schema) || plugin?.schema);
  const plugins = { [name]: config };

  const locate = ({ problem }: ConfigError): Problem => {
    const inner = problem.path.startsWith(name) ? problem.path.slice(name.length) : '';
    const message = `plugin ${name}: ${withoutSecrets(problem.message, secretPartsOf(secret))}`;
    return { ...problem, path: inner === '' ? field : `${field}.config${inner}`, message };
  };
  const errors = [
    ...validatePluginsOf(scope, namespace, plugins, place),
    ...foreignReferences(scope, namespace, plugins),
  ];
  if (plugin?.stream === 'only' && !place.onStream) errors.push(new ConfigError('works only on stream routes', name));
  if (errors.length > 0) return refused(errors.map((error) => ({ ...locate(error), reason: 'InvalidSpec' })));
  const warnings = pluginWarnings(plugins, place).map((error): Problem => ({
    ...locate(error),
    severity: 'warning',
  }));
  return { name, field, config, problems: [], warnings };
}

export function configsOf(plugins: ResolvedPlugin[]): PluginConfigs {
  return Object.fromEntries(plugins.flatMap(({ name, config }) => (config ? [[name, config]] : [])));
}

/** Like `validatePlugins`, but also refuses what this namespace may not do. */
export function validatePluginsOf(
  scope: Scope,
  namespace: string,
  plugins: PluginConfigs,
  place?: PluginPlace,
): ConfigError[] {
  const errors = validatePlugins(plugins, place);
  if (errors.length > 0) return errors;
  const origin = originOf(scope, '', namespace);
  const { hostAccess = [], luaAccess = [] } = scope.options;
  return [
    ...(mayAccessHost(origin, hostAccess) ? [] : hostAccessErrors(plugins, namespace, place)),
    ...(mayRunLua(origin, luaAccess) ? [] : luaAccessErrors(plugins, namespace, place)),
  ];
}

/** What plugins name that is Gateway-wide, and that this namespace may not use. */
export function foreignReferences(scope: Scope, namespace: string, plugins: PluginConfigs): ConfigError[] {
  return [...foreignIds(scope, namespace, plugins), ...foreignAnonymousConsumers(scope, namespace, plugins)];
}

/**
 * The upstreams, client certificates and protos that plugins name by id, and that are not this namespace's. An id that was
 * made from a resource has its namespace second; any other is the operator's.
 */
function foreignIds(scope: Scope, namespace: string, plugins: PluginConfigs): ConfigError[] {
  // Reading a config again is costly, and only a plugin's `check` can name another object.
  if (Object.keys(plugins).every((name) => findPlugin(name)?.check === undefined)) return [];
  const isOperator = mayAccessHost(originOf(scope, '', namespace), scope.options.hostAccess ?? []);
  return referencesOf('routes', { plugins }).flatMap(({ kind, id, field }) => {
    const [, owner] = id.split(':');
    if (owner === undefined ? isOperator : owner === namespace) return [];
    const reason = `${ID_FIELDS[kind] ?? 'upstream_id'} ${id} is not of the namespace ${namespace}`;
    const remedy = owner === undefined ? `; the operator can allow it with --allow-host-access ${namespace}` : '';
    return [new ConfigError(reason + remedy, field.replace(/^plugins\./, ''))];
  });
}
