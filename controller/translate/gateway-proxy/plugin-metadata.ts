import {
  type JsonObject,
  leftOutWarning,
  mayAccessHost,
  metadataHostAccessErrors,
  type PluginMetadata,
  validateObject,
} from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { claim, oldestClaim } from '../core/claims.ts';
import { originOf, type Output, type Scope } from '../engine/index.ts';

type Terms = Omit<PluginMetadata, 'id'>;

/** Serves the metadata of one plugin unless an older GatewayProxy sets it, and returns its problems. */
export function servePluginMetadata(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  proxy: Resource,
  [plugin, config]: [string, JsonObject],
): Problem[] {
  const { namespace = '', name } = proxy.metadata;
  const field = `spec.pluginMetadata.${plugin}`;
  const leftOut = leftOutWarning(plugin)?.problem;
  if (leftOut !== undefined) return [{ ...leftOut, severity: 'warning', path: field }];
  const origin = originOf(scope, proxy.kind, namespace, name, field);
  const errors = validateObject('plugin_metadata', { id: plugin, config });
  if (errors.length === 0 && !mayAccessHost(origin, scope.options.hostAccess ?? [])) {
    errors.push(...metadataHostAccessErrors(plugin, config, namespace));
  }
  if (errors.length > 0) {
    return errors.map(({ field: path, reason }) =>
      errorAt('InvalidSpec', path.startsWith(plugin) ? `spec.pluginMetadata.${path}` : field, reason),
    );
  }

  const topic = `metadata of ${plugin} on ${gateway}`;
  const [rival] = claim<Terms>(scope, output, proxy, topic, { origin, config });
  // Its id is the plugin's name whoever holds it, so it is a shared object and not this resource's own.
  output.demand(gateway, {
    kind: 'plugin_metadata',
    id: plugin,
    build: (reader) => oldestClaim<Terms>(reader, topic)!.terms,
  });
  return rival ? [errorAt('Conflicted', field, `${rival.holder} is older and sets it on Gateway ${gateway}`)] : [];
}
