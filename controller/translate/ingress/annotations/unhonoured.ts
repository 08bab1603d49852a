import { distance } from 'fastest-levenshtein';
import type { Problem } from '../../contract.ts';
import { APISIX_PREFIX, NGINX_PREFIX, type Family } from './family.ts';
import { annotationProblem, UNSUPPORTED_ANNOTATION } from './reader.ts';

/** The last is ingress-nginx's former prefix. */
const PREFIXES = [APISIX_PREFIX, NGINX_PREFIX, 'ingress.kubernetes.io/'];

const GUARD =
  /auth|snippet|source-range|(white|allow|deny|block|black)-?list|modsecurity|owasp|waf|satisfy|csrf|ssl-passthrough|proxy-ssl-(secret|verify$)/;
/** These only make authentication cheaper. */
const NO_GUARD = /^auth-(cache|keepalive)/;

/** ingress-nginx's annotations, with the value that asks for what Sluice does anyway. */
const ALREADY_SO = new Map(
  Object.entries({
    'enable-modsecurity': 'false',
    'enable-owasp-core-rules': 'false',
    'preserve-trailing-slash': 'true',
    'proxy-http-version': '1.1',
  }),
);

/** The problem with an annotation that is meant for an ingress controller, and that no family reads. */
export function unhonoured(key: string, value: string, families: readonly Family[]): Problem | undefined {
  const prefix = PREFIXES.find((candidate) => key.startsWith(candidate));
  if (prefix === undefined) return undefined;
  const name = key.slice(prefix.length);
  const own = families.filter((family) => family.prefix === prefix);
  if (own.some(({ names }) => names.includes(name))) return undefined;
  if (prefix === NGINX_PREFIX && ALREADY_SO.get(name) === value.trim().toLowerCase()) return undefined;

  const elsewhere = families.find(({ names }) => names.includes(name));
  // Only a close one: many real annotations resemble one that is honoured.
  const nearest = elsewhere ? name : own.flatMap(({ names }) => names).find((other) => distance(name, other) <= 2);
  const meant = elsewhere ?? own.find(({ names }) => nearest !== undefined && names.includes(nearest));
  const hint = meant ? ` (did you mean ${meant.prefix}${nearest}?)` : '';
  const guards = (GUARD.test(name.toLowerCase()) || meant?.guards === true) && !NO_GUARD.test(name);
  return annotationProblem(UNSUPPORTED_ANNOTATION, key, `is not an annotation that Sluice honours${hint}`, guards);
}
