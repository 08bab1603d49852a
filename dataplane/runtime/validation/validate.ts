import { ConfigError, withinField } from '../../model/error.ts';
import { isJsonObject } from '../../model/json.ts';
import type { ConfigKind, ConfigKinds } from '../../model/model.ts';
import { inlineUpstreamOf, pluginSitesOf } from '../../model/parts.ts';
import { secretReferencesOf } from '../../model/reference-sites.ts';
import { applySchema, errorsOf } from '../../model/schema-reader.ts';
import { joinField } from '../../model/schema-walk.ts';
import { REFUSED_FIELDS } from '../../model/schemas/apisix.ts';
import { type Dialect, schemaOf } from '../../model/schemas/index.ts';
import { parseReference } from '../../model/secret-references.ts';
import { parseProto } from '../../plugin-kit/grpc/index.ts';
import { checkMatch } from '../router/conditions.ts';
import { readCredentialConfig, readPluginMetadata } from './plugin-config.ts';
import { checkRouteScript, checkScript } from './script-check.ts';
import { withoutLeftOutConfig } from './absent-plugins.ts';
import { checkListener, checkRouteScheme, checkSsl, checkStreamRoute } from './transport-checks.ts';
import { checkUpstream } from './upstream-check.ts';
import { validatePlugins } from './validate-plugins.ts';

/** What the schemas cannot catch. Each throws a ConfigError. */
const CHECKS: { [Kind in ConfigKind]?: (value: ConfigKinds[Kind]) => unknown } = {
  listeners: checkListener,
  routes: (route) => {
    checkMatch(route);
    checkRouteScheme(route);
    checkRouteScript(route);
  },
  services: checkScript,
  upstreams: checkUpstream,
  ssls: checkSsl,
  protos: ({ content }) => withinField('content', () => parseProto(content)),
  stream_routes: checkStreamRoute,
  plugin_metadata: ({ id, config }) => readPluginMetadata(id, config),
  credentials: ({ plugins = {} }) => {
    for (const [name, config] of Object.entries(plugins))
      withinField('plugins', () => readCredentialConfig(name, config));
  },
};

/** What is wrong with one object, taken alone. Whether the objects that it names exist is for the caller to judge. */
export function validateObject(kind: ConfigKind, input: unknown, dialect: Dialect = 'model'): ConfigError[] {
  const refused = Object.entries(REFUSED_FIELDS[kind] ?? {}).filter(
    ([name]) => isJsonObject(input) && input[name] !== undefined,
  );
  if (refused.length > 0) return refused.map(([name, reason]) => new ConfigError(reason, name));

  const { value: read, errors } = applySchema<object>(schemaOf(kind, dialect), input);
  if (errors.length > 0) return errors;
  const value = withoutLeftOutConfig(kind, read);

  const malformed = secretReferencesOf(kind, value).flatMap(({ field, text }) =>
    errorsOf(() => withinField(field, () => parseReference(text))),
  );
  if (malformed.length > 0) return malformed;

  errors.push(...errorsOf(() => CHECKS[kind]?.(value as never)));
  const upstream = inlineUpstreamOf(value);
  if (upstream !== undefined) errors.push(...errorsOf(() => withinField('upstream', () => checkUpstream(upstream))));
  if (kind === 'credentials') return errors;
  for (const site of pluginSitesOf(kind, value)) {
    errors.push(...validatePlugins(site.plugins, site).map((error) => error.at(joinField(site.field, error.field))));
  }
  return errors;
}
