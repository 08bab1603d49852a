import { unescape } from 'node:querystring';
import { validateObject, type Route } from '../../../dataplane/index.ts';
import { errorAt, warningAt } from '../conditions.ts';
import { wildcardUris } from '../core/wildcard-uris.ts';
import { seniorityOf } from '../engine/index.ts';
import type { IngressContext } from './context.ts';
import { isRegexHost, isRewritten, neighbourhoodOf } from './neighbours.ts';
import { escapeRegex, hostPattern, nginxPattern } from './patterns.ts';
import type { IngressPath } from './spec.ts';

export type Match = Pick<Route, 'hosts' | 'uris' | 'paths' | 'vars' | 'rank' | 'priority'>;

export const LOWEST_PRIORITY = -(2 ** 31);
const LOOKS_LIKE_REGEX = /[()[\]|^]|\.[*+]/;

export function matchHost(host: string): Match {
  if (host === '') return {};
  return host.startsWith('*') ? { hosts: [host], vars: [['host', '~~', hostPattern(host)]] } : { hosts: [host] };
}

/** Undefined for a path that can match nothing, which is reported. */
export function matchOf(context: IngressContext, path: IngressPath): Match | undefined {
  const { output, ingress } = context;
  const field = `${path.field}.path`;
  const seniority = `${seniorityOf(ingress)} ${path.place.replace(/\d+/g, (index) => index.padStart(5, '0'))}`;
  const pattern = patternOf(context, path);
  if (pattern === undefined && LOOKS_LIKE_REGEX.test(path.path)) {
    output.report(warningAt('LiteralPath', field, 'is matched as plain text; a regular expression needs use-regex'));
  }
  const conditions = pattern === undefined ? literal(context, path) : regex(pattern);
  const [error] = validateObject('routes', { id: 'checked', ...conditions });
  if (error !== undefined) return void output.report(errorAt('Invalid', field, error.reason));

  // Regular expressions share the router's place for the prefix `/`. They go before it, the longest first.
  const length = String(99_999 - path.path.length).padStart(5, '0');
  const order = pattern === undefined ? '' : `!${length}${path.pathType === 'Exact' ? 0 : 1} `;
  return { ...matchHost(path.host), ...conditions, rank: order + seniority };
}

function regex(value: string): Match {
  return { paths: [{ type: 'regex', value }] };
}

function patternOf(context: IngressContext, path: IngressPath): string | undefined {
  const { scope, gateway, settings } = context;
  if (settings.regex === 'apisix' && path.pathType === 'ImplementationSpecific') return path.path;
  if (!isRegexHost(scope, gateway, path.host, neighbourhoodOf(context))) return undefined;
  if (settings.nginxDefaults || settings.regex === 'nginx' || isRewritten(settings, path))
    return nginxPattern(path.path);

  // It keeps its meaning, but takes its turn among the others. Were it alone to mind letter case, they could get round it.
  const { uris = [], paths: [match] = [] } = literal(context, path);
  if (match === undefined) return nginxPattern(uris.map(uriPattern).join('|'));
  if (match.type === 'exact') return nginxPattern(`${escapeRegex(match.value)}$`);
  return nginxPattern(`${escapeRegex(match.value.replace(/\/$/, ''))}(?:/|$)`);
}

function uriPattern(uri: string): string {
  return `${uri.split('*').map(escapeRegex).join('(?s:.*)')}$`.replace(/\(\?s:\.\*\)\$$/, '');
}

function literal({ settings }: IngressContext, { path: written, pathType }: IngressPath): Match {
  // A request's path is decoded before it is matched.
  const path = unescape(written);
  // Kubernetes reads the star literally, but manifests written for APISIX rely on it as a wildcard.
  if (written.endsWith('*')) return { uris: [path] };
  if (written.includes('/*/') && !settings.nginxDefaults) return { uris: wildcardUris(path, pathType !== 'Prefix') };
  if (pathType === 'ImplementationSpecific' && settings.nginxDefaults) {
    // To nginx these are plain text, but in `uris` they would be a wildcard and a parameter.
    return /\*|\/:/.test(path) ? { paths: [{ type: 'prefix', value: path }] } : { uris: [`${path}*`] };
  }
  return { paths: [{ type: pathType === 'Prefix' ? 'prefix' : 'exact', value: path }] };
}

/** Of a defaultBackend. It has no `hosts`, so that every other route goes first. */
export function matchRest({ ingress }: IngressContext, host: string): Match {
  const rest = { uris: ['/*'], rank: seniorityOf(ingress), priority: LOWEST_PRIORITY };
  if (host === '') return rest;
  const vars = [host.startsWith('*') ? ['host', '~~', hostPattern(host)] : ['host', '==', host]];
  return { ...rest, vars, priority: LOWEST_PRIORITY + 1 };
}
