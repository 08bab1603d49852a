/** Which blocks bear on a request, by the kind of location that it ends in. */
import type { JsonObject, Route } from '../../../../dataplane/index.ts';
import { NGINX_PREFIX } from '../annotations/family.ts';
import { size } from '../annotations/values.ts';
import { useBackend } from '../backends.ts';
import type { IngressContext } from '../context.ts';
import { escapeRegex } from '../patterns.ts';
import { type Block, emptyBlock, type Location, type Options } from './block.ts';
import { targetOf } from './directives/rewriting.ts';
import { typeByExtension } from './media-types.ts';
import { addressLists, applySite, type Site } from './plugins.ts';
import { SERVER_SNIPPET_FIELD } from './server.ts';
import { literalTemplate } from './variables.ts';

type Fields = Partial<Route>;

/** A route of an Ingress, and the server-snippet of its host. */
export interface Setting {
  context: IngressContext;
  route: Fields;
  server: Block;
  /** The server-snippet is another Ingress's, so neither may lift a guard of the other. */
  isForeign: boolean;
  /** The route stands for the requests that no path takes. */
  isUnmatched?: boolean;
  pathVariables: JsonObject[];
  warn(message: string): void;
}

export const PATH_SNIPPET_FIELD = `metadata.annotations[${NGINX_PREFIX}configuration-snippet]`;

/** nginx would look for a file, once it has checked access. */
const NO_CONTENT = [{ status: 404 }];
/** What annotations put on a route, and that no header of a request can get it past. */
const NO_GUARDS = [
  'client-control',
  'cors',
  'gateway-headers',
  'http-filters',
  'ip-restriction',
  'limit-rate',
  'proxy-rewrite',
  'redirect',
];
/** In ingress-nginx these stand in the path's own location, and so win over the server's. */
const OVERRULING: [keyof Options, string][] = [
  ['connectTimeout', 'proxy-connect-timeout'],
  ['sendTimeout', 'proxy-send-timeout'],
  ['readTimeout', 'proxy-read-timeout'],
  ['maxBodySize', 'proxy-body-size'],
  ['rate', 'limit-rate'],
  ['requestBuffering', 'proxy-request-buffering'],
  ['responseBuffering', 'proxy-buffering'],
];

/** The route of a path, with its configuration-snippet and what it inherits. */
export function pathRoute(setting: Setting, imposed: JsonObject[] = [], refusals: JsonObject[] = []): Fields {
  const { context, server, pathVariables } = setting;
  const { path: block = emptyBlock(), authRules, readsCaptures } = context.settings.snippets ?? {};
  const [match] = setting.route.paths ?? [];
  const captures = readsCaptures && match?.type === 'regex' ? [{ match: { regex: match.value } }] : [];
  const stopsOrRewrites = block.rules.some(({ path, stop }) => path !== undefined || stop !== undefined);
  const [route, after] = stopsOrRewrites ? takeRewriteTarget(setting.route) : [setting.route, []];
  return applySite(server.rules.length + block.rules.length > 0 ? answeringFirst(route) : route, {
    server,
    blocks: [inheritedByPath(setting), block],
    before: [...pathVariables, ...refusals, ...captures],
    after,
    accessRules: authRules ?? (Object.keys(block.authVariables).length > 0 ? [] : undefined),
    imposed: [...imposedBy(setting), ...imposed],
  });
}

export function unmatchedRoute({ route, server }: Setting): Fields {
  return applySite(route, {
    server,
    blocks: [server, emptyBlock()],
    before: [],
    after: [],
    accessRules: NO_CONTENT,
    imposed: [],
  });
}

/** `isNested` is for a location in the configuration-snippet, which keeps what the annotations ask for. */
export function locationRoute(setting: Setting, location: Location, isNested: boolean): Fields {
  const { context, route, server, isForeign, pathVariables } = setting;
  const { block, kind, pattern } = location;
  if (block.proxy !== undefined && isForeign && !isNested) return guardedPathRoute(setting, location);

  const { snippets } = context.settings;
  const site: Site = {
    server,
    blocks: isNested ? [inheritedByPath(setting), snippets!.path!, block] : [server, block],
    before: pathVariables,
    after: [],
    accessRules: isNested ? snippets!.authRules : undefined,
    imposed: isNested ? imposedBy(setting) : [],
    contentType: kind === 'regex' ? undefined : typeByExtension(pattern),
  };
  const { upstream_id, backends, fault, session_persistence: _, ...rest } = route;
  const base = isNested ? takeRewriteTarget(rest)[0] : { ...rest, plugins: undefined, service_id: undefined };
  const { proxy } = block;
  const service = proxy?.service ?? block.service;
  if (proxy === undefined || (service === undefined && setting.isUnmatched)) {
    return applySite(base, { ...site, accessRules: NO_CONTENT });
  }

  if (proxy.path !== undefined) {
    const match = { regex: `(?s)^${escapeRegex(pattern)}(.*)` };
    site.after = [{ match, path: `${literalTemplate(proxy.path)}\${1}`, stop: 'proceed' }];
  }
  if (proxy.host !== undefined) {
    site.blocks = [...site.blocks.slice(0, -1), withHost(site.blocks, proxy.host)];
    const variable = snippets?.pathVariables.proxy_host;
    if (variable !== undefined) site.before = [...site.before, { set: { [variable]: proxy.host } }];
  }
  if (service === undefined) return applySite(answeringFirst({ ...base, upstream_id, backends, fault }), site);
  const { name, port } = service;
  const backend = { service: { name, port: typeof port === 'number' ? { number: port } : { name: port } } };
  const settings = { ...context.settings, serviceNamespace: undefined, upstream: { scheme: proxy.scheme } };
  const field = isNested ? PATH_SNIPPET_FIELD : SERVER_SNIPPET_FIELD;
  return applySite(answeringFirst({ ...base, ...useBackend({ ...context, settings }, backend, field).target }), site);
}

/** Another Ingress's location cannot send this path's requests past its guards, so it only adds its own refusals. */
function guardedPathRoute(setting: Setting, { block, pattern }: Location): Fields {
  setting.warn(`keeps its own backend and guards within the location ${pattern} of another Ingress's server-snippet`);
  const refusals = block.rules.map(({ path: _path, query: _query, stop: _stop, ...rule }) => rule);
  const internal = block.isInternal ? NO_CONTENT : [];
  // The location's own lists take the place of the server's, both being the other Ingress's.
  const server = { ...setting.server, addresses: [] };
  return pathRoute({ ...setting, server }, addressLists([setting.server, block]), [...internal, ...refusals]);
}

function imposedBy({ server, isForeign }: Setting): JsonObject[] {
  return isForeign ? addressLists([server]) : [];
}

function inheritedByPath({ context, route, server, isForeign, warn }: Setting): Block {
  const { annotations = {} } = context.ingress.metadata;
  const options = { ...server.options };
  for (const [option, name] of OVERRULING) if (NGINX_PREFIX + name in annotations) delete options[option];
  // Also without the annotation limit-rate, since a snippet may set the rate.
  const rateAfter = size.parse(`${annotations[`${NGINX_PREFIX}limit-rate-after`]}k`);
  if (rateAfter) options.rateAfter = rateAfter;
  // ingress-nginx has `proxy_set_header` in every path's location, so none is inherited.
  const inherited = { ...server, options, upstream: [] };
  if (!isForeign) return inherited;

  // Headers that are set before authentication could log a client in.
  const isGuarded =
    route.service_id !== undefined ||
    context.settings.pluginConfigName !== undefined ||
    Object.keys(route.plugins ?? {}).some((name) => !NO_GUARDS.includes(name));
  const incoming = server.incoming.filter(({ value }) => !isGuarded || value === '');
  if (incoming.length < server.incoming.length)
    warn("has guards, so another Ingress's more_set_input_headers does not apply to it");
  return { ...inherited, incoming, addresses: [] };
}

/** The location, sending the host of its `proxy_pass` unless a `proxy_set_header` names another. */
function withHost(blocks: Block[], host: string): Block {
  const upstream = blocks.findLast((block) => block.upstream.length > 0)?.upstream ?? [];
  return { ...blocks.at(-1)!, upstream: [{ name: 'Host', value: host }, ...upstream] };
}

/** In ingress-nginx, rewrite-target is a last `rewrite ... break`, which a snippet's rules can forestall. */
function takeRewriteTarget(route: Fields): [Fields, JsonObject[]] {
  const { 'proxy-rewrite': config = {}, ...plugins } = route.plugins ?? {};
  const { regex_uri: pair, ...others } = config;
  if (pair === undefined) return [route, []];
  const [regex, target] = pair as [string, string];
  if (Object.keys(others).length > 0) plugins['proxy-rewrite'] = others;
  return [
    { ...route, plugins },
    [{ match: { regex: `(?s)${regex}` }, ...targetOf(target, !target.endsWith('?')), stop: 'proceed' }],
  ];
}

/** An Ingress that only answers by its snippet must still name a backend, and often names one that does not exist. */
function answeringFirst(route: Fields): Fields {
  return route.fault === undefined
    ? route
    : { ...route, fault: undefined, backends: [{ weight: 1, fault: route.fault }] };
}
