import { readPluginAt } from './validate-plugins.ts';
import type { ConfigKind, Reference, Route, UpstreamConfig } from '../../model/model.ts';
import { inlineUpstreamOf, pluginSitesOf } from '../../model/parts.ts';
import { errorsOf } from '../../model/schema-reader.ts';

export interface ObjectReference {
  kind: ConfigKind;
  id: string;
  /** Where the reference stands; for one within a plugin's config, the plugin. */
  field: string;
  /** APISIX's Admin API accepts such a reference even when its target does not exist. */
  inPlugin: boolean;
}

const REFERENCE_FIELDS: Record<string, ConfigKind> = {
  service_id: 'services',
  upstream_id: 'upstreams',
  plugin_config_id: 'plugin_configs',
  group_id: 'consumer_groups',
  consumer_id: 'consumers',
};

/** The objects that one names. A plugin whose config is invalid names none. */
export function referencesOf(kind: ConfigKind, value: object): ObjectReference[] {
  const references: ObjectReference[] = [];
  const add = (target: ConfigKind, id: Reference | undefined, field: string, inPlugin = false): void => {
    if (id !== undefined) references.push({ kind: target, id: String(id), field, inPlugin });
  };

  for (const [field, target] of Object.entries(REFERENCE_FIELDS)) {
    add(target, (value as Record<string, Reference | undefined>)[field], field);
  }
  const { backends, listeners } = value as Partial<Route>;
  backends?.forEach((backend, index) => add('upstreams', backend.upstream_id, `backends[${index}].upstream_id`));
  listeners?.forEach((id, index) => add('listeners', id, `listeners[${index}]`));
  if (kind === 'upstreams') add('ssls', (value as UpstreamConfig).tls?.client_cert_id, 'tls.client_cert_id');
  add('ssls', inlineUpstreamOf(value)?.tls?.client_cert_id, 'upstream.tls.client_cert_id');

  for (const site of pluginSitesOf(kind, value)) {
    for (const [name, config] of Object.entries(site.plugins)) {
      errorsOf(() => {
        const { upstreamIds, sslIds, protoIds } = readPluginAt(site, name, config);
        for (const id of upstreamIds) add('upstreams', id, `${site.field}.${name}`, true);
        for (const id of protoIds) add('protos', id, `${site.field}.${name}`, true);
        for (const id of sslIds) add('ssls', id, `${site.field}.${name}`, true);
      });
    }
  }
  return references;
}
