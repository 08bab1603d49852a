import { validatePlugins, type PluginConfigs } from '../../../dataplane/index.ts';
import { warningAt } from '../conditions.ts';
import { resolvePlugins, type ResolvedPlugins } from '../plugin-entries.ts';
import { invalidAt, noteUse } from './ownership.ts';
import { readApisixPluginConfig } from './plugin-config.ts';
import type { Authentication, HttpRule } from './route-spec.ts';
import type { RuleContext } from './rule-context.ts';

const AUTHENTICATION_PLUGINS = new Map([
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
  noteUse(context.output, { kind: 'ApisixPluginConfig', namespace, name }, context.gateway);
  const plugins = readApisixPluginConfig(context.scope, namespace, name);
  if (typeof plugins !== 'string') return { plugins, problems: [] };
  return { plugins: {}, problems: [invalidAt(`${context.field}.plugin_config_name`, plugins)] };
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
  const plugins = { [name]: config ?? {} };
  return { plugins, problems: validatePlugins(plugins).map(({ message }) => invalidAt(field, `plugin ${message}`)) };
}
