import {
  Caller,
  callFields,
  checkInstance,
  Instance,
  INSTANCE_SECRETS,
  instanceFields,
  proxyHandlers,
  refusalByQuota,
} from '../../plugin-kit/ai/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const aiProxy = definePlugin({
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
