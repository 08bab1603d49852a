import { type AdminRequest, ApiError, type Endpoint, requireMethod } from '../admin/http/endpoint.ts';
import type { GatewayWatch } from './gateway-watch.ts';
import type { Role } from './matches.ts';
import type { Range } from './paging.ts';
import { STATES } from './route-index.ts';
import type { ConsoleState } from './state.ts';
import { WINDOW_MS } from './traffic.ts';
import type { Overview, RoutePage } from './views.ts';

const DEFAULT_LIMIT = 25;
const MAX_LIMIT = 200;
const MAX_SEARCH_LENGTH = 256;

/** The page's data. `current` throws an ApiError while this process has none to show. */
export function dataEndpoint(current: () => ConsoleState): Endpoint {
  function read({ segments, query, role }: AdminRequest): Promise<object> {
    const part = segments.join('/');
    if (part === 'overview') return overviewOf(current(), query);
    if (part === 'routes') return routesOf(current(), query, role === 'admin' ? role : 'viewer');
    if (part === 'failures') return watchOf(current(), query.get('gateway')).traffic.failures(rangeOf(query));
    if (part === 'problems') return current().problems(rangeOf(query));
    throw new ApiError(404, 'the console reads overview, routes, problems and failures');
  }
  return {
    path: '/v1/console',
    async handle(request) {
      requireMethod(request, 'GET');
      return { status: 200, body: await read(request) };
    },
  };
}

async function overviewOf(state: ConsoleState, query: URLSearchParams): Promise<Overview> {
  const gateways = [...state.gateways.keys()].sort();
  const watch = state.gateways.get(query.get('gateway') ?? '') ?? state.gateways.get(gateways[0] ?? '');
  await watch?.refresh();
  return { now: Date.now(), windowMs: WINDOW_MS, gateways, gateway: watch?.view() };
}

function routesOf(state: ConsoleState, query: URLSearchParams, role: Role): Promise<RoutePage> {
  const search = query.get('search') ?? '';
  if (search.length > MAX_SEARCH_LENGTH) throw new ApiError(400, `search is over ${MAX_SEARCH_LENGTH} characters`);
  const wanted = STATES.find((each) => each === query.get('state'));
  if (query.get('state') && !wanted) throw new ApiError(400, `state must be one of ${STATES.join(', ')}`);
  return state.routes(watchOf(state, query.get('gateway')), { search, state: wanted, ...rangeOf(query) }, role);
}

function watchOf(state: ConsoleState, gateway: string | null): GatewayWatch {
  if (!gateway) throw new ApiError(400, 'gateway must name one, as NAMESPACE/NAME');
  const watch = state.gateways.get(gateway);
  if (watch === undefined) throw new ApiError(404, `there is no Gateway ${gateway}`);
  return watch;
}

function rangeOf(query: URLSearchParams): Range {
  const [offset, limit] = [Number(query.get('offset') ?? 0), Number(query.get('limit') ?? DEFAULT_LIMIT)];
  if (!Number.isSafeInteger(offset) || offset < 0) throw new ApiError(400, 'offset must be a whole number from 0');
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_LIMIT) {
    throw new ApiError(400, `limit must be a whole number from 1 to ${MAX_LIMIT}`);
  }
  return { offset, limit };
}
