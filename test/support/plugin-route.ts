import { randomUUID } from 'node:crypto';
import type { RequestListener } from 'node:http';
import { readPluginConfig } from '../../dataplane/runtime/validation/plugin-config.ts';
import { startBackend } from './backend.ts';
import { routeTo, startGateway } from './gateway.ts';

/** A gateway with one route to a backend, by default one that echoes. The route's id is new each time, since counters outlive a gateway. */
export async function startPluginRoute(plugins, route = {}, handler?: RequestListener) {
  const backend = await startBackend({ handler });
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

/** Why a plugin's config is refused, as `field: reason`; undefined when it is accepted. */
export function refusalOf(name: string, config) {
  try {
    readPluginConfig(name, config);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
