/**
 * A snippet's location becomes a route beside each of the Ingress's own that it overlaps, with that route's match and
 * conditions of its own. So it only ever takes requests that were on their way to the snippet's namespace.
 */
import type { JsonObject, Route } from '../../../../dataplane/index.ts';
import { faultOf, warningAt } from '../../conditions.ts';
import type { Problem } from '../../contract.ts';
import { UNSUPPORTED_ANNOTATION } from '../annotations/reader.ts';
import type { IngressContext } from '../context.ts';
import { matchRest } from '../match.ts';
import type { IngressPath, IngressSpec } from '../spec.ts';
import { emptyBlock } from './block.ts';
import { contendersFor } from './location-order.ts';
import { holderOf, SERVER_SNIPPET_FIELD, serverProblem } from './server.ts';
import { locationRoute, PATH_SNIPPET_FIELD, pathRoute, type Setting, unmatchedRoute } from './sites.ts';
import { literalTemplate } from './variables.ts';

/** A route of an Ingress before it has its id and origin. */
export interface RouteDraft {
  place: string;
  field: string;
  fields: Partial<Route>;
}

/** Sorts after the rank of any defaultBackend. */
const LAST_RANK = '~~';

/** The routes that `draft` becomes. `path` is absent for the defaultBackend. */
export function withSnippets(
  context: IngressContext,
  draft: RouteDraft,
  host: string,
  path?: IngressPath,
): RouteDraft[] {
  const { snippets } = context.settings;
  const holder = holderOf(context, host);
  if (snippets === undefined && holder === undefined) return [draft];
  const problem = holder && serverProblem(context, host, holder);
  if (problem?.severity === 'error') {
    const unserved = { plugins: undefined, service_id: undefined, upstream_id: undefined, backends: undefined };
    return [{ ...draft, fields: { ...draft.fields, ...unserved, fault: faultOf([problem]) } }];
  }
  const setting: Setting = {
    context,
    route: draft.fields,
    server: holder?.block ?? emptyBlock(),
    isForeign: holder !== undefined && holder.id !== snippets?.server?.id,
    pathVariables: pathVariablesOf(context, path, [snippets?.pathVariables, holder?.pathVariables]),
    warn: (message) => context.output.report(warningAt(UNSUPPORTED_ANNOTATION, draft.field, message)),
  };
  const locations = locationDrafts(setting, draft);
  const rank = locations.length > 0 ? `${draft.fields.rank} z` : draft.fields.rank;
  return [...locations, { ...draft, fields: { ...pathRoute(setting), rank } }];
}

/** The routes for what a server-snippet does with requests that no path takes. */
export function serverSnippetRoutes(
  context: IngressContext,
  { hosts }: IngressSpec,
): (RouteDraft & { host: string })[] {
  const drafts = hosts.flatMap((host, index) => {
    const holder = holderOf(context, host);
    if (holder === undefined) return [];
    const problem = serverProblem(context, host, holder);
    if (problem !== undefined) context.output.report(problem);
    if (holder.name !== context.ingress.metadata.name || holder.block === undefined) return [];
    const route = { ...matchRest(context, host), rank: LAST_RANK, enable_websocket: context.settings.websocket };
    const draft = { place: `server-${index}`, field: SERVER_SNIPPET_FIELD, fields: route };
    const pathVariables = pathVariablesOf(context, undefined, [holder.pathVariables]);
    const setting = {
      context,
      route,
      server: holder.block,
      isForeign: false,
      isUnmatched: true,
      pathVariables,
      warn() {},
    };
    const rest = { ...draft, fields: { ...unmatchedRoute(setting), rank: `${LAST_RANK} z` } };
    return [...locationDrafts(setting, draft), ...(holder.block.rules.length > 0 ? [rest] : [])].map((each) => ({
      ...each,
      host,
    }));
  });
  if (context.settings.snippets !== undefined || hosts.some((host) => holderOf(context, host))) reportOnce(context);
  return drafts;
}

/** A location is met once for each path, and for each branch of a canary. */
function reportOnce({ output }: IngressContext): void {
  const distinct = new Map<string, Problem>(
    output.problems.splice(0).map((problem) => [JSON.stringify(problem), problem]),
  );
  output.report(...distinct.values());
}

function locationDrafts(setting: Setting, { place, fields }: RouteDraft): RouteDraft[] {
  const nested = setting.isUnmatched ? [] : (setting.context.settings.snippets?.path?.locations ?? []);
  const all = [...nested, ...setting.server.locations];
  if (fields.paths?.[0]?.type === 'regex') {
    for (const { pattern } of all.filter(({ kind }) => kind === 'prefix')) {
      setting.warn(
        `is a regular expression, which as in nginx wins over the snippet's location ${pattern}; write ^~ ${pattern}`,
      );
    }
  }
  return contendersFor(fields, all).map(({ location, conditions }, order) => ({
    place: `${place}-location-${all.indexOf(location)}`,
    field: nested.includes(location) ? PATH_SNIPPET_FIELD : SERVER_SNIPPET_FIELD,
    fields: {
      ...locationRoute(setting, location, nested.includes(location)),
      vars: [...(fields.vars ?? []), ...conditions],
      rank: `${fields.rank} ${String(order).padStart(3, '0')}`,
    },
  }));
}

/** The rule that gives ingress-nginx's variables of a path their values, if a snippet names any. */
function pathVariablesOf(
  { ingress: { metadata } }: IngressContext,
  path: IngressPath | undefined,
  wanted: (Record<string, string> | undefined)[],
): JsonObject[] {
  const { service } = (path?.backend ?? {}) as {
    service?: { name?: string; port?: { name?: string; number?: number } };
  };
  const port = service?.port?.number ?? service?.port?.name;
  const upstream = service && `${metadata.namespace}-${service.name}-${port}`;
  const values: Record<string, string | number | undefined> = {
    namespace: metadata.namespace,
    ingress_name: metadata.name,
    service_name: service?.name,
    service_port: port,
    location_path: path?.path ?? '/',
    proxy_upstream_name: upstream,
    proxy_host: upstream,
  };
  const names = wanted.flatMap((each) => Object.entries(each ?? {}));
  const entries = names.map(([name, variable]) => [variable, literalTemplate(String(values[name] ?? ''))]);
  return entries.length === 0 ? [] : [{ set: Object.fromEntries(entries) }];
}
