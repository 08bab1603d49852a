import { ConfigError, messageOf, readExplainRequest } from '../../../dataplane/index.ts';
import { explainRequest, GatewayChoiceError, type Surroundings } from '../../explain/explain.ts';
import { ApiError, type Endpoint, requireMethod } from '../http/endpoint.ts';

export const EXPLAIN_PATH = '/v1/explain';

/** Says what a request would meet. It changes nothing, so a viewer may ask; POST only carries the request. */
export function explainEndpoint(surroundings: Surroundings): Endpoint {
  return {
    path: EXPLAIN_PATH,
    async handle(request) {
      requireMethod(request, 'POST');
      const input = await request.json();
      try {
        const gateway = request.query.get('gateway') || undefined;
        return { status: 200, body: await explainRequest(readExplainRequest(input), gateway, surroundings) };
      } catch (error) {
        if (error instanceof ConfigError) throw new ApiError(400, error.message);
        if (error instanceof GatewayChoiceError) throw new ApiError(404, error.message);
        throw new ApiError(503, `no data plane explained the request: ${messageOf(error)}`);
      }
    },
  };
}
