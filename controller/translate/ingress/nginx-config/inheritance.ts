/** Many keys of ingress-nginx's ConfigMap are the defaults of annotations. */
import type { Resource } from '../../../resource.ts';
import { NGINX_PREFIX } from '../annotations/family.ts';
import { boolean } from '../annotations/values.ts';
import type { NginxConfig } from './config.ts';

const SNIPPET = 'configuration-snippet';
const ALLOW_LISTS = ['allowlist-source-range', 'whitelist-source-range'];
/** An Ingress that has one of `own` inherits none of `inherited`. */
const OVERRULED: [own: string[], inherited: RegExp][] = [
  [ALLOW_LISTS, /^(?:allow|white)list-source-range$/],
  [['auth-url'], /^auth-/],
];

/** The annotations that the Ingress gets from the ConfigMap, with their prefix. */
export function inheritedAnnotations(
  { annotations: defaults }: NginxConfig,
  { metadata }: Resource,
): Record<string, string> {
  const own = (name: string): string | undefined => metadata.annotations?.[NGINX_PREFIX + name];
  const declinesAuth = boolean.parse(String(own('enable-global-auth')).trim()) === false;
  const isOverruled = (name: string): boolean =>
    own(name) !== undefined ||
    (declinesAuth && name.startsWith('auth-')) ||
    OVERRULED.some(([names, inherited]) => inherited.test(name) && names.some((each) => own(each) !== undefined));
  const entries = Object.entries(defaults).filter(([name]) => !isOverruled(name));
  return Object.fromEntries(entries.map(([name, value]) => [NGINX_PREFIX + name, value]));
}

/** The Ingress with those annotations. The ConfigMap's location-snippet follows its own, whose lines keep their numbers. */
export function withInherited(config: NginxConfig, ingress: Resource, inherited: Record<string, string>): Resource {
  const annotations = { ...ingress.metadata.annotations, ...inherited };
  const [own, shared] = [ingress.metadata.annotations?.[NGINX_PREFIX + SNIPPET], config.annotations[SNIPPET]];
  if (own !== undefined && shared !== undefined) annotations[NGINX_PREFIX + SNIPPET] = `${own}\n${shared}`;
  return { ...ingress, metadata: { ...ingress.metadata, annotations } };
}
