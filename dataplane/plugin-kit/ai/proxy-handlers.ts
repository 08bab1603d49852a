import { type Exchange, type Handlers, jsonReply, type Reply } from '../../sdk/index.ts';
import { failureReply } from './caller.ts';
import type { Instance } from './instance.ts';
import { refusalByQuota } from './quota.ts';
import { type AiRequest, type BodyLimit, NOT_AN_OBJECT, readAiRequest } from './request.ts';

/** Answers a request from the instances that speak its protocol, of which there is at least one. */
type Serve<Kind> = (exchange: Exchange, request: AiRequest, instances: Kind[]) => Promise<Reply>;

/** What ai-proxy and ai-proxy-multi do before they choose an instance. */
export function proxyHandlers<Kind extends Instance>(
  config: BodyLimit,
  instances: Kind[],
  serve: Serve<Kind>,
): Handlers {
  return {
    async beforeProxy(exchange) {
      const type = exchange.headers.get('content-type');
      if (type !== undefined && !/^application\/json\s*(?:;|$)/i.test(type)) {
        return { status: 400, body: `unsupported content-type: ${type}, only application/json is supported` };
      }
      const request = await readAiRequest(exchange, config);
      if (request === undefined) return jsonReply(400, { error_msg: NOT_AN_OBJECT });
      const able = instances.filter((instance) => instance.protocolFor(request.protocol) !== undefined);
      if (able.length === 0)
        return failureReply(request, 400, `no provider of this route supports ${request.protocol.name}`);
      return (await refusalByQuota(exchange)) ?? serve(exchange, request, able);
    },
  };
}
