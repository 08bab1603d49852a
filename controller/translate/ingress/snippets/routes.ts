import type { Route } from '../../../../dataplane/index.ts';
import type { IngressContext } from '../context.ts';
import type { IngressPath, IngressSpec } from '../spec.ts';

/** A route of an Ingress before it has its id and origin. */
export interface RouteDraft {
  place: string;
  field: string;
  fields: Partial<Route>;
}

export function withSnippets(
  _context: IngressContext,
  draft: RouteDraft,
  _host: string,
  _path?: IngressPath,
): RouteDraft[] {
  return [draft];
}

export function serverSnippetRoutes(_context: IngressContext, _spec: IngressSpec): RouteDraft[] {
  return [];
}
