import { performance } from 'node:perf_hooks';
import {
  Caller,
  checkInstance,
  failureReply,
  INSTANCE_SECRETS,
  KEY_SECRETS,
  proxyHandlers,
  refusalByQuota,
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
  secretFields: [
    ...INSTANCE_SECRETS.map((path) => `instances.*.${path}`),
    ...KEY_SECRETS.map((path) => `semantic_opts.embeddings.${path}`),
  ],
  check(config) {
    const { instances, balancer } = config;
    compileEach('instances', instances, (instance, index) => {
      const first = instances.findIndex(({ name }) => name === instance.name);
      if (first < index) throw new ConfigError(`is the same as that of instances[${first}]`, 'name');
      checkInstance(instance);
      if (instance.checks) withinField('checks', () => checkHealthChecks(instance.checks!));
    });
    if (balancer?.algorithm === 'chash') withinField('balancer', () => compileHashKey(balancer));
    if (balancer?.algorithm === 'semantic') checkSemantic(config);
  },
  create(config, context) {
    const members = config.instances.map((instance) => new Member(instance, context));
    const balancer = balancerOf(members, config, context);
    const caller = new Caller(config, context);
    const { max_retries: maxRetries = Infinity, retry_on_failure_within_ms: patienceMs = Infinity } = config;
    const cases = [config.fallback_strategy].flat();
    const passesSpent = cases.includes('rate_limiting') || cases.includes('instance_health_and_rate_limiting');
    const fallsBackOn = (status: number): boolean =>
      (status === 429 && cases.includes('http_429')) ||
      (status >= 500 && cases.includes('http_5xx')) ||
      config.fallback_http_statuses?.includes(status) === true;

    return proxyHandlers(config, members, async (exchange, request, able) => {
      const choose = await balancer(exchange, request);
      let left = able;
      let calls = 0;
      let failure: Reply | undefined;
      let refusal: Reply | undefined;
      while (calls <= maxRetries && !exchange.signal.aborted) {
        // An instance that fails its probes is still better than none.
        const member = choose(left.filter(({ isHealthy }) => isHealthy)) ?? choose(left);
        if (member === undefined) break;
        left = left.filter((other) => other !== member);
        refusal = await refusalByQuota(exchange, member.name);
        if (refusal !== undefined) {
          if (passesSpent || calls > 0) continue;
          break;
        }
        const startedAt = performance.now();
        const reply = await caller.call(exchange, request, member);
        if (!fallsBackOn(reply.status) || performance.now() - startedAt > patienceMs) return reply;
        failure = reply;
        calls++;
      }
      return failure ?? refusal ?? failureReply(request, 503, 'no instance can take this request');
    });
  },
});

function balancerOf(members: Member[], config: MultiConfig, context: PluginContext): Balancer {
  const algorithm = config.balancer?.algorithm;
  if (algorithm === 'semantic') return semanticBalancer(members, config.semantic_opts!, context);
  return algorithm === 'chash' ? hashBalancer(members, config) : roundRobinBalancer(members);
}
