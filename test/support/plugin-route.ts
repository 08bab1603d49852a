import { randomUUID } from 'node:crypto';
import { startBackend } from './backend.ts';
import { routeTo, startGateway } from './gateway.ts';

/** A gateway with one route to an echo backend. The route's id is new each time, since counters outlive a gateway. */
export async function startPluginRoute(plugins, route = {}) {
  const backend = await startBackend();
  const id = randomUUID();
  const routeWith = (next) => routeTo(backend.address, { id, plugins: next, ...route });
  const gateway = await startGateway([routeWith(plugins)]);
  return {
    ...gateway,
    backend,
    setPlugins: (next) => gateway.apply(routeWith(next)),
    /** The statuses of `times` requests, sent one after another. */
    async statuses(times: number, path = '/', headers = {}) {
      const statuses: number[] = [];
      while (statuses.length < times) statuses.push((await gateway.request(path, { headers })).status);
      return statuses;
    },
  };
}
