import {
  aiErrorReply,
  aiProxyHandlers,
  checkInstance,
  INSTANCE_HOST_FIELDS,
  INSTANCE_SECRET_FIELDS,
} from '../../plugin-kit/ai/index.ts';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  checkHealthChecks,
  compileHashKey,
  ConfigError,
  definePlugin,
  type PluginContext,
  type Reply,
  withinField,
} from '../../sdk/index.ts';
import { type Balancer, hashBalancer, roundRobinBalancer } from './balancers.ts';
import { Member } from './member.ts';
import { type MultiConfig, schema } from './schema.ts';
import { checkSemantic, semanticBalancer } from './semantic.ts';

export const aiProxyMulti = definePlugin({
  name: 'ai-proxy-multi',
  priority: 1041,
  description: 'Answers from one of several language models, and falls back to another when it must.',
  schema,
  secretFields: ['instances.*', 'semantic_opts.embeddings'].flatMap((owner) =>
    INSTANCE_SECRET_FIELDS.map((path) => `${owner}.${path}`),
  ),
  hostFields: INSTANCE_HOST_FIELDS.map((path) => `instances.*.${path}`),
  check(config) {
    const { instances, balancer } = config;
    compileEach('instances', instances, (instance, index) => {
      const first = instances.findIndex(({ name }) => name === instance.name);
      if (first < index) throw new ConfigError(`is the same as that of instances[${first}]`, 'name');
      checkInstance(instance);
      if (instance.checks && instance.egress_proxy) {
        throw new ConfigError('cannot go with egress_proxy, since probes do not pass through it', 'checks');
      }
      if (instance.checks) withinField('checks', () => checkHealthChecks(instance.checks!));
    });
    if (balancer?.algorithm === 'chash') withinField('balancer', () => compileHashKey(balancer));
    if (balancer?.algorithm === 'semantic') checkSemantic(config);
  },
  create(config, context) {
    const members = config.instances.map((instance) => new Member(instance, context));
    const balancer = balancerOf(members, config, context);
    const { max_retries: maxRetries = Infinity, retry_on_failure_within_ms: patienceMs = Infinity } = config;
    const cases = [config.fallback_strategy].flat();
    const passesSpent = cases.includes('rate_limiting') || cases.includes('instance_health_and_rate_limiting');
    const fallsBackOn = (status: number): boolean =>
      (status === 429 && cases.includes('http_429')) ||
      (status >= 500 && cases.includes('http_5xx')) ||
      config.fallback_http_statuses?.includes(status) === true;

    const fallsBackOnErrors = fallsBackOn(429) || fallsBackOn(500) || config.fallback_http_statuses !== undefined;

    return aiProxyHandlers(config, context, members, async ({ exchange, request, instances, checkQuota, call }) => {
      const choose = await balancer(exchange, request);
      const isRested = (member: Member): boolean => !member.rests.isResting(member.providerModel(request.model));
      let left = instances;
      let calls = 0;
      let failure: Reply | undefined;
      let refusal: Reply | undefined;
      let misfit: Reply | undefined;
      while (calls <= maxRetries && !exchange.signal.aborted) {
        // An instance that asked for a rest, or fails its probes, is still better than none.
        const healthy = left.filter(({ isHealthy }) => isHealthy);
        const member = choose(healthy.filter(isRested)) ?? choose(healthy) ?? choose(left);
        if (member === undefined) break;
        left = left.filter((other) => other !== member);
        const spent = await checkQuota(member);
        if (spent !== undefined) {
          refusal = spent;
          if (passesSpent || calls > 0) continue;
          break;
        }
        const startedAt = performance.now();
        const hasFallback = fallsBackOnErrors && left.length > 0 && calls < maxRetries;
        const { reply, wasSent } = await call(member, { hasFallback });
        if (!wasSent) {
          misfit = reply;
          continue;
        }
        if (request.operation === 'infer') member.rests.note(member.providerModel(request.model), reply);
        if (!fallsBackOn(reply.status) || performance.now() - startedAt > patienceMs) return reply;
        failure = reply;
        calls++;
      }
      return failure ?? refusal ?? misfit ?? aiErrorReply(exchange, 503, 'no instance can take this request');
    });
  },
});

function balancerOf(members: Member[], config: MultiConfig, context: PluginContext): Balancer {
  const algorithm = config.balancer?.algorithm;
  if (algorithm === 'semantic') return semanticBalancer(members, config.semantic_opts!, context);
  return algorithm === 'chash' ? hashBalancer(members, config) : roundRobinBalancer(members);
}
