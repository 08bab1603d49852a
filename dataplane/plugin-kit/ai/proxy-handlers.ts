import { type Exchange, type Handlers, type PluginContext, type Reply, Slot } from '../../sdk/index.ts';
import { admit } from './admission.ts';
import { KeepAlive } from './answers/keep-alive.ts';
import { aiErrorReply, inClientForm } from './errors.ts';
import { estimatedCount, listModels, quoted, unknownModel } from './free-calls.ts';
import type { ModelInstance } from './instance.ts';
import { listOf, stringOf } from './json.ts';
import { mayUseModel } from './model-rules.ts';
import { type CallResult, ProviderClient } from './provider-client.ts';
import { refusalByQuota } from './quota.ts';
import type { AiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';

/** One request, as the plugin that chooses its instance sees it. */
export interface Dispatch<Instance> {
  exchange: Exchange;
  request: AiRequest;
  /** Those that serve the request's model and protocol; at least one. */
  instances: Instance[];
  /** The reply that refuses the request, if the instance's quota is spent. */
  checkQuota(instance: Instance): Promise<Reply | undefined>;
  /** A call that fails gives a result too. With `hasFallback`, a stream counts as begun only at its first output. */
  call(instance: Instance, options?: { hasFallback: boolean }): Promise<CallResult>;
}

/** The replies that providers' answers became, which are in the client's form already. */
const ANSWERS = new Slot<Set<Reply>>();

/** The handlers of a plugin that answers from models. `choose` picks the instance to call, and any to fall back on. */
export function aiProxyHandlers<Instance extends ModelInstance>(
  config: CallConfig,
  context: PluginContext,
  all: Instance[],
  choose: (dispatch: Dispatch<Instance>) => Promise<Reply>,
): Handlers {
  const client = new ProviderClient(config, context, all);

  async function serve(exchange: Exchange, request: AiRequest, keepAlive: KeepAlive): Promise<Reply> {
    const answers = new Set<Reply>();
    exchange.set(ANSWERS, answers);
    const call: Dispatch<ModelInstance>['call'] = async (instance, { hasFallback } = { hasFallback: false }) => {
      const isEstimated = request.operation === 'count-tokens' && !instance.offers(request);
      if (isEstimated) return { reply: estimatedCount(request), wasSent: true };
      const result = await client.call(exchange, request, instance, { keepAlive, hasFallback });
      answers.add(result.reply);
      return result;
    };
    if (request.operation === 'list-models') {
      return listModels(exchange, request, all, async (instance) => (await call(instance)).reply);
    }
    const instances = instancesFor(exchange, request, all);
    if (!Array.isArray(instances)) return instances;
    const checkQuota = async (instance?: Instance): Promise<Reply | undefined> =>
      request.operation === 'infer' ? refusalByQuota(exchange, instance?.name) : undefined;
    return (await checkQuota()) ?? choose({ exchange, request, instances, checkQuota, call });
  }

  return {
    async beforeProxy(exchange) {
      const request = await admit(exchange, config);
      if ('status' in request) return request;
      const keepAlive = new KeepAlive(exchange, config);
      const isEventStream = request.isStreamed && request.protocol.name !== 'passthrough';
      return keepAlive.around(serve(exchange, request, keepAlive), isEventStream);
    },
    errorFilter: (exchange, reply) => (exchange.get(ANSWERS)?.has(reply) ? undefined : inClientForm(exchange, reply)),
  };
}

/** The instances that may serve a request, or the reply that says why there are none. */
function instancesFor<Instance extends ModelInstance>(
  exchange: Exchange,
  request: AiRequest,
  all: Instance[],
): Instance[] | Reply {
  const { model, protocol, body } = request;
  // A path that is passed through may name a model, which the provider would then prefer to the body's.
  const isUnknown = protocol.name === 'passthrough' && /\/(?:models?|deployments)\//.test(exchange.path);
  // OpenRouter falls back on those in `models`.
  const others = [...listOf(body.models).map(stringOf), ...(isUnknown ? [''] : [])];
  const allowed = all.filter(({ config }) =>
    [protocol.name === 'passthrough' ? model : model || (config.options?.model ?? ''), ...others].every((name) =>
      mayUseModel(exchange, name),
    ),
  );
  if (allowed.length === 0) {
    const message =
      model === ''
        ? 'the request must name a model that the caller may use'
        : `the caller may not use the model ${quoted(model)}`;
    return aiErrorReply(exchange, 403, message, 'model_not_allowed');
  }
  const needsNoModel = model === '' && protocol.name === 'passthrough' && !isUnknown;
  const serving = allowed.filter(
    (instance) => needsNoModel || [model, ...others].every((name) => instance.serves(name)),
  );
  if (serving.length === 0) return unknownModel(exchange, model);
  const able = serving.filter((instance) => request.operation === 'count-tokens' || instance.offers(request));
  return able.length > 0 ? able : aiErrorReply(exchange, 400, `no provider of this route supports ${protocol.name}`);
}
