/** ingress-nginx's variables that say where a request is served. Their values are known only for a route. */
import type { Json } from '../../../dataplane/index.ts';
import type { ObjectMeta } from '../../resource.ts';
import { literalTemplate, type NginxTemplate, nginxTemplate } from './snippets/variables.ts';

export const LOCATION_VARIABLES = [
  'namespace',
  'ingress_name',
  'service_name',
  'service_port',
  'location_path',
  'proxy_upstream_name',
] as const;

export type LocationValues = Record<(typeof LOCATION_VARIABLES)[number], string>;

const PLACEHOLDERS = LOCATION_VARIABLES.map((name) => [name, `\${location:${name}}`] as const);
const PLACEHOLDER = /\$\{location:(\w+)\}/g;

/** A template for text with nginx's variables. It has placeholders for the location's, which `fillLocation` replaces. */
export function templateFor(text: string, more: Iterable<readonly [string, string]> = []): NginxTemplate {
  return nginxTemplate(text, new Map([...more, ...PLACEHOLDERS]));
}

/** `backend` is unchecked, and absent where the route has none. */
export function locationOf(
  metadata: Pick<ObjectMeta, 'namespace' | 'name'>,
  backend?: unknown,
  path = '/',
): LocationValues {
  const { service } = (backend ?? {}) as { service?: { name?: string; port?: { name?: string; number?: number } } };
  const port = String(service?.port?.number ?? service?.port?.name ?? '');
  return {
    namespace: metadata.namespace ?? '',
    ingress_name: metadata.name,
    service_name: String(service?.name ?? ''),
    service_port: port,
    location_path: path,
    proxy_upstream_name: service ? `${metadata.namespace}-${service.name}-${port}` : '',
  };
}

/** Replaces the placeholders in every text of `value`. What has none is returned as it is. */
export function fillLocation<Value extends Json | undefined>(
  value: Value,
  location: LocationValues,
  escape: (text: string) => string = String,
): Value {
  const json = JSON.stringify(value);
  if (json === undefined || !json.includes('${location:')) return value;
  const fill = (_: string, name: keyof LocationValues): string =>
    JSON.stringify(literalTemplate(escape(location[name] ?? ''))).slice(1, -1);
  return JSON.parse(json.replace(PLACEHOLDER, fill)) as Value;
}
