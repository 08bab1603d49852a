import { field, type Infer, type JsonObject, type PluginConfigs } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import { describeProblems, errorAt } from '../conditions.ts';
import { isPreciseHostname } from '../core/hostnames.ts';
import { FILTERS_PLUGIN, readPluginConfig } from '../policies/plugin-config.ts';
import type { ResolvedBackend } from '../route/backends.ts';
import type { Findings } from '../route/route-status.ts';
import { corsFilter } from './cors-filter.ts';
import { externalAuthFilter } from './external-auth-filter.ts';
import { addStep, defineFilter, type Filter, type FilterContext, type RulePlace } from './filter-context.ts';
import { isToken } from './matches.ts';
import { mirrorFilter } from './mirror-filter.ts';

const headerValues = field.list(
  field.closedObject({ name: isToken, value: field.string() }, { required: ['name', 'value'] }),
);
const isHeaderModifier = field.closedObject({ set: headerValues, add: headerValues, remove: field.list(isToken) });

const isPath = field.matching(/^(\/[^?#]*)?$/, 'a path that starts with / and has no query');
const isPathModifier = field.closedObject(
  {
    type: field.choice(['ReplaceFullPath', 'ReplacePrefixMatch']),
    replaceFullPath: isPath,
    replacePrefixMatch: isPath,
  },
  { required: ['type'] },
);

function destinationOf({ path, statusCode, ...rest }: Destination, field: string, context: FilterContext): JsonObject {
  const destination: JsonObject = statusCode === undefined ? rest : { ...rest, status: statusCode };
  if (path === undefined) return destination;
  const isFull = path.type === 'ReplaceFullPath';
  const key = isFull ? 'replaceFullPath' : 'replacePrefixMatch';
  const replacement = path[key];
  if (replacement === undefined || Object.keys(path).length > 2) {
    context.invalid.push(errorAt('UnsupportedValue', `${field}.path`, `${path.type} takes ${key} and nothing else`));
  } else if (!isFull && context.prefix === undefined) {
    context.invalid.push(errorAt('UnsupportedValue', `${field}.path`, `${path.type} needs a PathPrefix match`));
  }
  return { ...destination, path: replacement || '/', ...(isFull ? {} : { prefix: context.prefix }) };
}

function applyExtension(
  ref: { group: string; kind: string; name: string },
  field: string,
  context: FilterContext,
): void {
  const refuse = (reason: string, message: string): void =>
    void context.unresolved.push(errorAt(reason, field, message));
  if (ref.group !== APISIX_GROUP || ref.kind !== 'PluginConfig') {
    return refuse('InvalidKind', `must be ${APISIX_GROUP}/PluginConfig, not ${ref.group}/${ref.kind}`);
  }
  context.pluginConfigs.push(ref.name);
  const label = `PluginConfig ${context.namespace}/${ref.name}`;
  const config = readPluginConfig(context.scope, context.namespace, ref.name);
  if (config === undefined) refuse('PluginConfigNotFound', `${label} does not exist`);
  else if (config.problems.length > 0)
    refuse('InvalidPluginConfig', `${label} is invalid: ${describeProblems(config.problems)}`);
  else Object.assign(context.plugins, config.plugins);
}

const isRedirect = field.closedObject({
  scheme: field.choice(['http', 'https']),
  hostname: isPreciseHostname,
  port: field.port(),
  path: isPathModifier,
  statusCode: field.choice([301, 302, 303, 307, 308]),
});

/** A rewrite has some of the fields of a redirect. */
type Destination = Infer<typeof isRedirect>;

const FILTERS = new Map<string, Filter>(
  Object.entries({
    RequestHeaderModifier: defineFilter('requestHeaderModifier', isHeaderModifier, (settings, field, context) =>
      addStep({ request_headers: settings }, field, context),
    ),
    ResponseHeaderModifier: defineFilter('responseHeaderModifier', isHeaderModifier, (settings, field, context) =>
      addStep({ response_headers: settings }, field, context),
    ),
    RequestRedirect: defineFilter('requestRedirect', isRedirect, (settings, field, context) =>
      addStep({ redirect: destinationOf(settings, field, context) }, field, context),
    ),
    URLRewrite: defineFilter(
      'urlRewrite',
      field.closedObject({ hostname: isPreciseHostname, path: isPathModifier }),
      (settings, field, context) => addStep({ rewrite: destinationOf(settings, field, context) }, field, context),
    ),
    RequestMirror: mirrorFilter,
    CORS: corsFilter,
    ExternalAuth: externalAuthFilter,
    ExtensionRef: defineFilter(
      'extensionRef',
      field.closedObject(
        { group: field.string(), kind: field.text(), name: field.text() },
        { required: ['group', 'kind', 'name'] },
      ),
      applyExtension,
    ),
  }),
);

const HTTP_ONLY = new Set(['RequestRedirect', 'URLRewrite', 'CORS', 'ExternalAuth']);

export const isFilterList = field.list(field.object({ type: field.text() }, { required: ['type'] }));

export interface TranslatedFilters extends Findings {
  /** Absent when there are none. */
  plugins?: PluginConfigs;
  pluginConfigs: string[];
  services: ResolvedBackend[];
}

/** The filters of a rule or of a backend, as plugins. Where two PluginConfigs hold one plugin, the later wins. */
export function translateFilters(filters: { type: string }[], field: string, place: RulePlace): TranslatedFilters {
  const context: FilterContext = {
    ...place,
    namespace: place.route.metadata.namespace ?? '',
    plugins: {},
    steps: [],
    services: [],
    pluginConfigs: [],
    invalid: [],
    unresolved: [],
  };
  for (const [index, filter] of filters.entries()) {
    const apply = place.traffic === 'grpc' && HTTP_ONLY.has(filter.type) ? undefined : FILTERS.get(filter.type);
    const at = `${field}[${index}]`;
    if (apply !== undefined) apply(filter, at, context);
    else context.invalid.push(errorAt('UnsupportedValue', `${at}.type`, `the filter ${filter.type} is not supported`));
  }
  const { plugins, steps, pluginConfigs, services, invalid, unresolved } = context;
  if (steps.length > 0) plugins[FILTERS_PLUGIN] = { filters: steps };
  return {
    plugins: Object.keys(plugins).length > 0 ? plugins : undefined,
    pluginConfigs,
    services,
    invalid,
    unresolved,
  };
}
