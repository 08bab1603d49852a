import { modelPatternSchema, restrictModels } from '../../plugin-kit/ai/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const aiModelRestriction = definePlugin({
  name: 'ai-model-restriction',
  priority: 1035,
  description: 'Limits the models that a consumer, or anyone on a route, may ask ai-proxy or ai-proxy-multi for.',
  schema: field.closedObject(
    'The models that are allowed.',
    { models: field.list('Their names, as clients give them.', modelPatternSchema) },
    { required: ['models'] },
  ),
  create: ({ models }) => ({ access: (exchange) => restrictModels(exchange, models) }),
});
