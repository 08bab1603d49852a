import { EXPLAIN_PATH, explainEndpoint } from '../admin/api/explain.ts';
import type { Endpoint } from '../admin/http/endpoint.ts';
import { dataEndpoint } from './data-endpoint.ts';
import { PAGE_ENDPOINTS } from './page-endpoints.ts';
import type { ConsoleState } from './state.ts';

/** The page, its data and explain. None needs a store. `current` throws an ApiError while there is nothing to show. */
export function consoleEndpoints(current: () => ConsoleState): Endpoint[] {
  const explain: Endpoint = {
    path: EXPLAIN_PATH,
    handle: (request) => explainEndpoint(current().surroundings).handle(request),
  };
  return [dataEndpoint(current), explain, ...PAGE_ENDPOINTS];
}
