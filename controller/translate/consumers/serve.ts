/** What Consumer and ApisixConsumer have in common. */
import { findPlugin, isAuthentication } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { claim, digestOf } from '../core/claims.ts';
import { configId, originOf, type Output, type Scope } from '../engine/index.ts';
import { configsOf, type ResolvedPlugin, resolveEachPlugin } from '../plugins/plugin-entries.ts';
import { routesTrusting, withheldPlugins } from '../tenancy/consumer-reach.ts';
import { consumerLabels } from './labels.ts';

export const ON_CONSUMER = { onConsumer: true };

export interface ConsumerParts {
  /** The unchecked `spec.plugins`. */
  plugins: unknown;
  /** What is wrong with the resource as a whole. */
  malformed: Problem[];
  /** A credential that stands among the consumer's plugins, where its namesake replaces it. */
  ownCredential?: ResolvedPlugin;
  credentials?: { id: string; plugin: ResolvedPlugin }[];
}

/**
 * A credential that is invalid, or that an older consumer has, is left out. With any other fault the consumer is still
 * recognised, and answered with an error: it is never served without its plugins, or taken for an anonymous one.
 */
export function serveConsumer(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  { plugins: entries, malformed, ownCredential, credentials = [] }: ConsumerParts,
): void {
  const { kind, metadata } = resource;
  const { namespace = '', name } = metadata;
  const username = `${namespace}_${name}`;
  output.feeds(gateway);
  const [namesake] = claim(scope, output, resource, `consumer ${username} on ${gateway}`);

  const listed = resolveEachPlugin(scope, namespace, entries ?? [], 'spec.plugins', ON_CONSUMER);
  const plugins = listed.value ?? [];
  if (ownCredential && !plugins.some((plugin) => plugin.name === ownCredential.name)) plugins.unshift(ownCredential);
  const unreadable = [...malformed, ...(listed.problems ?? [])];
  output.report(...unreadable);

  const keeps = (plugin: ResolvedPlugin): boolean => {
    const problems = [...plugin.problems, ...claimCredential(scope, output, gateway, resource, plugin)];
    output.report(...problems, ...plugin.warnings);
    return problems.length === 0;
  };
  const kept = configsOf(plugins.filter(keeps));
  const keptCredentials = credentials.filter(({ plugin }) => keeps(plugin));
  if (namesake !== undefined) {
    output.report(errorAt('Conflicted', 'metadata.name', `${namesake.holder} is older and keeps the name ${username}`));
    return;
  }

  output.report(
    ...withheldPlugins(
      scope,
      gateway,
      resource,
      plugins.filter((plugin) => plugin.name in kept),
    ),
  );
  const trusting = routesTrusting(scope, kind, namespace);
  const faults = [
    ...unreadable,
    ...plugins
      .filter((plugin) => plugin !== ownCredential && !isAuthentication(plugin.name))
      .flatMap(({ problems }) => problems),
  ];
  // The data plane goes by this when a consumer of the Admin API has the same credential.
  const createdAt = Date.parse(metadata.creationTimestamp ?? '') / 1000;
  const age = createdAt > 0 && { create_time: Math.floor(createdAt) };
  const id = configId(kind, namespace, name);
  output.put(gateway, 'consumers', {
    id,
    origin: originOf(scope, kind, namespace, name),
    username,
    labels: consumerLabels(resource, scope.options.controllerName),
    ...age,
    ...(Object.keys(kept).length > 0 && { plugins: kept }),
    ...(trusting.length > 0 && { trusted_by: trusting }),
    ...(faults.length > 0 && { fault: faultOf(faults) }),
  });
  for (const { id: credentialId, plugin } of keptCredentials) {
    const origin = originOf(scope, kind, namespace, name, plugin.field);
    output.put(gateway, 'credentials', {
      id: credentialId,
      origin,
      consumer_id: id,
      ...age,
      plugins: configsOf([plugin]),
    });
  }
}

function claimCredential(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  resource: Resource,
  { name, field, config }: ResolvedPlugin,
): Problem[] {
  const key = config && findPlugin(name)?.credential?.key(config);
  if (key === undefined) return [];
  const [rival] = claim(scope, output, resource, `${name} credential ${digestOf(key)} on ${gateway}`);
  return rival ? [errorAt('Conflicted', field, `${rival.holder} is older and keeps this ${name} credential`)] : [];
}
