import { randomUUID } from 'node:crypto';
import { on } from 'node:events';
import { type UpstreamHealth, messageOf } from '../../../dataplane/index.ts';
import type { Catalogue } from '../catalogue.ts';
import { ApiError, type Endpoint, requireMethod } from '../http/endpoint.ts';

const LEADER_TIMEOUT_MS = 5000;

/** APISIX's `/v1/healthcheck`, as one data plane sees it. A replica that has none asks the one that leads. */
export function healthEndpoint({ delivery, notices }: Catalogue): Endpoint {
  notices.on('healthWanted', ({ id }) => {
    // A failure shows on the replica that asked, as silence.
    delivery.publisher?.health()?.then(
      (upstreams) => notices.post('health', { id, upstreams }),
      () => {},
    );
  });

  async function askLeader(): Promise<UpstreamHealth[]> {
    if (notices.isShared) {
      const id = randomUUID();
      const answers = on(notices, 'health', { signal: AbortSignal.timeout(LEADER_TIMEOUT_MS) });
      notices.post('healthWanted', { id });
      for await (const [answer] of answers) if (answer.id === id) return answer.upstreams as UpstreamHealth[];
    }
    throw new Error('none is within reach');
  }

  return {
    path: '/v1/healthcheck',
    async handle(request) {
      requireMethod(request, 'GET');
      const upstreams = await (delivery.publisher?.health() ?? askLeader()).catch((error: unknown) => {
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
