/** Finds the parts that several kinds of object have. */
import type { ConfigKind, PluginConfigs, Route, UpstreamConfig } from './model.ts';

export interface PluginSite {
  field: string;
  plugins: PluginConfigs;
  onConsumer: boolean;
}

export function pluginSitesOf(kind: ConfigKind, value: object): PluginSite[] {
  const { plugins, optional_plugins: optional, backends = [] } = value as Partial<Route>;
  const onConsumer = kind === 'consumers' || kind === 'credentials';
  const sites = plugins === undefined ? [] : [{ field: 'plugins', plugins, onConsumer }];
  if (optional !== undefined) sites.push({ field: 'optional_plugins', plugins: optional, onConsumer });
  backends.forEach((backend, index) => {
    if (backend.plugins) sites.push({ field: `backends[${index}].plugins`, plugins: backend.plugins, onConsumer });
  });
  return sites;
}

export function inlineUpstreamOf(value: object): UpstreamConfig | undefined {
  return (value as Partial<Route>).upstream;
}
