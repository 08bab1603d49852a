import { definePlugin, field } from '../../sdk/index.ts';
import { Caller } from '../ai/caller.ts';
import { checkInstance, Instance } from '../ai/instance.ts';
import type { InstanceConfig } from '../ai/providers/provider.ts';
import { proxyHandlers } from '../ai/proxy-handlers.ts';
import { refusalByQuota } from '../ai/quota.ts';
import { type CallConfig, callFields, INSTANCE_SECRETS, instanceFields } from '../ai/schema.ts';

export const aiProxy = definePlugin<InstanceConfig & CallConfig>({
  name: 'ai-proxy',
  priority: 1040,
  description: "Answers from a language model's provider, with the gateway's credentials.",
  schema: field.object(
    'One model, and how it is called.',
    { ...instanceFields, ...callFields },
    { required: ['provider', 'auth'] },
  ),
  secretFields: INSTANCE_SECRETS,
  check: checkInstance,
  create(config, context) {
    const instance = new Instance(`ai-proxy-${config.provider}`, config);
    const caller = new Caller(config, context);
    return proxyHandlers(config, [instance], async (exchange, request) => {
      return (await refusalByQuota(exchange, instance.name)) ?? caller.call(exchange, request, instance);
    });
  },
});
