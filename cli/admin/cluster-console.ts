import type { Logger } from 'pino';
import { ApiError, type Endpoint } from '../../controller/admin/http/endpoint.ts';
import { createAdminServer } from '../../controller/admin/http/server.ts';
import { CONSOLE_PATH } from '../../controller/console/page-endpoints.ts';
import { type RunningServer, serve } from '../../dataplane/control/serve.ts';
import type { AdminOptions } from '../admin-flags.ts';
import { UsageError } from '../flags.ts';

export function requireSomeKey({ adminKeys, viewerKeys }: AdminOptions): void {
  if (adminKeys.length + viewerKeys.length > 0) return;
  throw new UsageError('--admin-listen without --admin-gateway serves the console, which needs SLUICE_VIEWER_KEY');
}

/** The admin port of a controller that has no Admin API, and so no store. */
export async function serveWithoutStore(
  options: AdminOptions,
  endpoints: Endpoint[],
  log: Logger,
): Promise<RunningServer> {
  const keys = { admin: options.adminKeys, viewer: options.viewerKeys };
  const { readTls } = options;
  const server = await serve(createAdminServer({ keys, endpoints, readTls, log }), 'the console', options.listen, log);
  log.info(`the console is on ${server.url}${CONSOLE_PATH}/`);
  return server;
}

/**
 * Only the leader talks to the data planes, and its port may be on its pod's loopback, out of a standby's reach. So a
 * standby says how to get there. `namespace` is given when the replicas are pods.
 */
export function notLeading(leader: string | undefined, port: number, namespace: string | undefined): ApiError {
  if (leader === undefined) return new ApiError(503, 'no replica of the controller leads yet');
  if (namespace === undefined) return new ApiError(503, `this replica stands by; ask the leader, ${leader}`);
  // The user is to paste this into a shell, and whoever may write the Lease chooses the name.
  if (!/^[a-z0-9][-a-z0-9.]*$/.test(leader))
    return new ApiError(503, 'this replica stands by, and the leader is no pod');
  const command = `kubectl -n ${namespace} port-forward pod/${leader} ${port}`;
  return new ApiError(503, `this replica stands by; forward the port to the leader instead: ${command}`, {
    fields: { command },
  });
}
