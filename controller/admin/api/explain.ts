import { ConfigError, messageOf, readExplainRequest } from '../../../dataplane/index.ts';
import { explainRequest, GatewayChoiceError, type Surroundings } from '../../explain/explain.ts';
import { ApiError, type Endpoint, requireMethod } from '../http/endpoint.ts';
import { hideSpeltOperands } from '../objects/redact-text.ts';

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
        const explanation = await explainRequest(readExplainRequest(input), gateway, surroundings);
        if (request.role === 'admin') return { status: 200, body: explanation };
        const nearMisses = explanation.nearMisses.map((miss) => ({ ...miss, reason: hideSpeltOperands(miss.reason) }));
        return { status: 200, body: { ...explanation, nearMisses } };
      } catch (error) {
        if (error instanceof ConfigError) throw new ApiError(400, error.message);
        if (error instanceof GatewayChoiceError) throw new ApiError(404, error.message);
        throw new ApiError(503, `no data plane explained the request: ${messageOf(error)}`);
      }
    },
  };
}
