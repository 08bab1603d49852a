import { messageOf } from '../../../dataplane/index.ts';
import { ApiError, type Endpoint, requireMethod } from '../http/endpoint.ts';

/** APISIX's `/v1/healthcheck`. `ask` gets the state of every checked upstream from a data plane. */
export function healthEndpoint(ask: () => Promise<{ name: string }[]>): Endpoint {
  return {
    path: '/v1/healthcheck',
    async handle(request) {
      requireMethod(request, 'GET');
      const upstreams = await ask().catch((error: unknown) => {
        throw new ApiError(503, `no data plane gave its health checks: ${messageOf(error)}`);
      });
      const path = request.segments.filter(Boolean).join('/');
      if (path === '') return { status: 200, body: upstreams };
      const found = upstreams.find(({ name }) => name === `/apisix/${path}`);
      if (found === undefined) throw new ApiError(404, `no checker for ${path}`);
      return { status: 200, body: found };
    },
  };
}
