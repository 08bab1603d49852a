import {
  hostAccessErrors,
  mayAccessHost,
  unknownPluginFields,
  validatePlugins,
  withoutSecrets,
  type ConfigError,
  type Json,
  type JsonObject,
  type PluginConfigs,
  type PluginPlace,
} from '../../dataplane/index.ts';
import { errorAt, warningAt } from './conditions.ts';
import type { Problem } from './contract.ts';
import { readSecret } from './core/secrets.ts';
import { originOf, type Scope } from './engine/index.ts';
import { defineShape, is } from './shape.ts';

/** The entry of both API versions: v2 has `enable` and names its Secret directly. */
interface PluginEntry {
  name: string;
  enable?: boolean;
  config?: JsonObject | null;
  secretRef?: string | { name: string };
}

const checkEntries = defineShape<PluginEntry[]>(
  is.list(
    is.object(
      {
        name: is.name,
        enable: is.boolean,
        config: { type: ['object', 'null'] },
        secretRef: { ...is.object({ name: is.name }, 'name'), type: ['string', 'object'] },
      },
      'name',
    ),
  ),
  'InvalidSpec',
);

export interface ResolvedPlugins {
  /** Never serve these when there is a problem: some are then missing. */
  plugins: PluginConfigs;
  problems: Problem[];
  /** Fields that mean nothing to their plugin. The plugins are served all the same. */
  warnings?: Problem[];
}

/** Checks a list of plugin entries that stands at `field`, and merges their Secrets in. Of two of a name, the later wins. */
export function resolvePlugins(scope: Scope, namespace: string, entries: unknown, field: string): ResolvedPlugins {
  const checked = checkEntries(entries, field);
  if (checked.problems) return { plugins: {}, problems: checked.problems };

  const enabled = [...checked.value.entries()].filter(([, entry]) => entry.enable !== false);
  const latest = new Map(enabled.map(([index, entry]) => [entry.name, { entry, at: `${field}[${index}]` }]));
  const plugins: PluginConfigs = {};
  const problems: Problem[] = [];
  const warnings: Problem[] = [];
  for (const [name, { entry, at }] of latest) {
    const secretName = typeof entry.secretRef === 'object' ? entry.secretRef.name : entry.secretRef;
    const secret = secretName ? readSecret(scope, namespace, secretName) : {};
    if (typeof secret === 'string') {
      problems.push(errorAt('InvalidSpec', `${at}.secretRef`, `plugin ${name}: ${secret}`));
      continue;
    }
    let config = entry.config ?? {};
    for (const key of Object.keys(secret).sort()) config = withValue(config, key.split('.'), secret[key]!);

    const locate = ({ field: path, reason }: ConfigError): [field: string, message: string] => {
      const inner = path.startsWith(name) ? path.slice(name.length) : '';
      return [
        inner === '' ? at : `${at}.config${inner}`,
        `plugin ${name}: ${withoutSecrets(reason, Object.values(secret))}`,
      ];
    };
    const errors = validatePluginsOf(scope, namespace, { [name]: config });
    problems.push(...errors.map((error) => errorAt('InvalidSpec', ...locate(error))));
    if (errors.length > 0) continue;
    plugins[name] = config;
    warnings.push(
      ...unknownPluginFields({ [name]: config }).map((error) => warningAt('UnknownField', ...locate(error))),
    );
  }
  return { plugins, problems, warnings };
}

/** Like `validatePlugins`, but also refuses what this namespace may not do. */
export function validatePluginsOf(
  scope: Scope,
  namespace: string,
  plugins: PluginConfigs,
  place?: PluginPlace,
): ConfigError[] {
  const errors = validatePlugins(plugins, place);
  if (errors.length > 0 || mayAccessHost(originOf(scope, '', namespace), scope.options.hostAccess ?? [])) return errors;
  return hostAccessErrors(plugins, namespace, place);
}

/** Copies along the path. A computed key makes an own property even of `__proto__`. */
function withValue(object: JsonObject, [key = '', ...rest]: string[], value: string): JsonObject {
  return { ...object, [key]: replaced(Object.hasOwn(object, key) ? object[key] : undefined, rest, value) };
}

/** A number in the path names an item of a list. */
function replaced(current: Json | undefined, path: string[], value: string): Json {
  if (path.length === 0) return value;
  if (!Array.isArray(current)) return withValue(typeof current === 'object' ? (current ?? {}) : {}, path, value);
  // An object in a list's place fails the plugin's schema, so a key that names no item is reported.
  if (!current.some((_, index) => String(index) === path[0])) return withValue({}, path, value);
  return current.with(Number(path[0]), replaced(current[Number(path[0])], path.slice(1), value));
}
