import {
  aiProxyHandlers,
  callFields,
  checkInstance,
  INSTANCE_HOST_FIELDS,
  INSTANCE_SECRET_FIELDS,
  instanceFields,
  ModelInstance,
} from '../../plugin-kit/ai/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const aiProxy = definePlugin({
  name: 'ai-proxy',
  priority: 1040,
  description: "Answers from a language model's provider, with the gateway's credentials.",
  schema: field.object(
    'One provider, and how it is called.',
    { ...instanceFields, ...callFields },
    { required: ['provider', 'auth'] },
  ),
  secretFields: INSTANCE_SECRET_FIELDS,
  hostFields: INSTANCE_HOST_FIELDS,
  check: checkInstance,
  create(config, context) {
    const instance = new ModelInstance(`ai-proxy-${config.provider}`, config);
    return aiProxyHandlers(config, context, [instance], async ({ checkQuota, call }) => {
      return (await checkQuota(instance)) ?? (await call(instance)).reply;
    });
  },
});
