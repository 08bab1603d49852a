import { field, type JsonObject, type PluginConfigs, type TypedSchema } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { Scope } from '../engine/index.ts';
import { validatePluginsOf } from '../plugins/plugin-entries.ts';
import { FILTERS_PLUGIN } from '../policies/plugin-config.ts';
import type { ResolvedBackend } from '../route/backends.ts';
import type { Findings } from '../route/route-status.ts';
import { defineShape } from '../shape.ts';

export type RequestTraffic = 'http' | 'grpc';

/** Where a rule stands. */
export interface RulePlace {
  scope: Scope;
  route: Resource;
  traffic: RequestTraffic;
  /** The PathPrefix that the request matched, if it matched one. */
  prefix: string | undefined;
}

/** What a list of filters has made so far. */
export interface FilterContext extends RulePlace, Findings {
  namespace: string;
  plugins: PluginConfigs;
  steps: JsonObject[];
  /** Names of the PluginConfigs that were referred to. */
  pluginConfigs: string[];
  /** The mirrors and authorization services. One that cannot be resolved is left out of `steps`. */
  services: ResolvedBackend[];
}

export type Filter = (filter: unknown, field: string, context: FilterContext) => void;

/** A filter whose settings stand under `key`. `apply` gets them once they fit `schema`. */
export function defineFilter<Settings>(
  key: string,
  schema: TypedSchema<Settings>,
  apply: (settings: Settings, field: string, context: FilterContext) => void,
): Filter {
  const check = defineShape(
    field.closedObject({ type: field.string(), [key]: schema }, { required: [key] }),
    'UnsupportedValue',
  );
  return (filter, field, context) => {
    const { value, problems } = check(filter, field);
    if (problems) context.invalid.push(...problems);
    else apply(value[key] as Settings, `${field}.${key}`, context);
  };
}

function checkPlugin(name: string, config: JsonObject, field: string, context: FilterContext): void {
  const errors = validatePluginsOf(context.scope, context.namespace, { [name]: config });
  context.invalid.push(...errors.map(({ reason }) => errorAt('UnsupportedValue', field, reason)));
}

export function addStep(step: JsonObject, field: string, context: FilterContext): void {
  checkPlugin(FILTERS_PLUGIN, { filters: [step] }, field, context);
  context.steps.push(step);
}

/** For a filter that is a plugin of its own, and so stands once in a list. */
export function addPlugin(name: string, config: JsonObject, field: string, context: FilterContext): void {
  if (name in context.plugins) context.invalid.push(errorAt('IncompatibleFilters', field, 'cannot be repeated'));
  checkPlugin(name, config, field, context);
  context.plugins[name] = config;
}
