import type { PluginConfigs } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import { warningAt } from '../conditions.ts';
import { whyNotGranted, whyNotPermitted } from '../core/cross-namespace.ts';
import {
  foreignReferences,
  type ResolvedPlugins,
  resolvePlugins,
  validatePluginsOf,
} from '../plugins/plugin-entries.ts';
import { badReferenceAt, invalidAt, noteUse } from './ownership.ts';
import { readApisixPluginConfig, readsSecrets } from './plugin-config.ts';
import type { Authentication, HttpRule } from './route-spec.ts';
import type { RuleContext } from './rule-context.ts';

export const AUTHENTICATION_PLUGINS = new Map([
  ['keyAuth', 'key-auth'],
  ['basicAuth', 'basic-auth'],
  ['jwtAuth', 'jwt-auth'],
  ['hmacAuth', 'hmac-auth'],
  ['ldapAuth', 'ldap-auth'],
  ['wolfRBAC', 'wolf-rbac'],
]);

/** The ApisixPluginConfig's plugins, the rule's own, then its authentication; a later one replaces its namesake. */
export function pluginsOfRule(context: RuleContext, rule: HttpRule): ResolvedPlugins {
  const { scope, namespace, field } = context;
  const layers = [
    inheritedPlugins(context, rule),
    resolvePlugins(scope, namespace, rule.plugins ?? [], `${field}.plugins`),
  ];
  if (rule.authentication?.enable) layers.push(authenticationPlugin(context, rule.authentication));
  context.output.report(...layers.flatMap(({ warnings = [] }) => warnings));
  return {
    plugins: Object.assign({}, ...layers.map(({ plugins }) => plugins)) as PluginConfigs,
    problems: layers.flatMap(({ problems }) => problems),
  };
}

function inheritedPlugins(context: RuleContext, rule: HttpRule): ResolvedPlugins {
  const name = rule.plugin_config_name;
  if (!name) return { plugins: {}, problems: [] };
  const namespace = rule.plugin_config_namespace || context.namespace;
  const target = { kind: 'ApisixPluginConfig', namespace, name };
  noteUse(context.output, target, context.gateway);
  const from = { group: APISIX_GROUP, kind: 'ApisixRoute', namespace: context.namespace };
  // The route could send a config's Secrets to its own backend. Only the operator's configs are meant for everyone.
  const isPrivate = !context.gateway.startsWith(`${namespace}/`) && readsSecrets(context.scope, namespace, name);
  const plugins =
    (isPrivate ? whyNotGranted : whyNotPermitted)(context.scope, from, { group: APISIX_GROUP, ...target }) ??
    readApisixPluginConfig(context.scope, namespace, name);
  const field = `${context.field}.plugin_config_name`;
  if (typeof plugins === 'string') return { plugins: {}, problems: [badReferenceAt(field, plugins)] };
  // What another namespace may do, this one does not gain by naming its plugin config.
  return namespace === context.namespace ? { plugins, problems: [] } : checked(context, plugins, field, badReferenceAt);
}

function authenticationPlugin(context: RuleContext, authentication: Authentication): ResolvedPlugins {
  const field = `${context.field}.authentication`;
  const { type } = authentication;
  if (!AUTHENTICATION_PLUGINS.has(type)) {
    const known = [...AUTHENTICATION_PLUGINS.keys()].join(', ');
    context.output.report(warningAt('UnknownType', `${field}.type`, `is not one of ${known}, so basicAuth is used`));
  }
  const name = AUTHENTICATION_PLUGINS.get(type) ?? 'basic-auth';
  const config = type === 'keyAuth' || type === 'jwtAuth' || type === 'ldapAuth' ? authentication[type] : undefined;
  // Charts render an unset field as empty.
  const plugins = { [name]: Object.fromEntries(Object.entries(config ?? {}).filter(([, value]) => value !== '')) };
  return checked(context, plugins, field);
}

function checked(
  { scope, namespace }: RuleContext,
  plugins: PluginConfigs,
  field: string,
  problemAt = invalidAt,
): ResolvedPlugins {
  const errors = [...validatePluginsOf(scope, namespace, plugins), ...foreignReferences(scope, namespace, plugins)];
  return { plugins, problems: errors.map(({ message }) => problemAt(field, `plugin ${message}`)) };
}
