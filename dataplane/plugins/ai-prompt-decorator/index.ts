import {
  bodyLimitField,
  promptMessageSchema,
  INVALID_BODY_MESSAGE,
  isPromptless,
  readAiRequest,
  replaceJsonBody,
} from '../../plugin-kit/ai/index.ts';
import { definePlugin, field, jsonReply } from '../../sdk/index.ts';

export const aiPromptDecorator = definePlugin({
  name: 'ai-prompt-decorator',
  priority: 1070,
  description: "Adds messages before and after the client's prompt.",
  schema: field.object(
    'The messages to add.',
    {
      prepend: field.list("Messages before the client's.", promptMessageSchema),
      append: field.list("Messages after the client's.", promptMessageSchema),
      ...bodyLimitField,
    },
    field.atLeastOne('prepend', 'append'),
  ),
  create(config) {
    const { prepend = [], append = [] } = config;
    return {
      async rewrite(exchange) {
        if (isPromptless(exchange)) return undefined;
        const request = await readAiRequest(exchange, config);
        if (request === undefined) return jsonReply(400, { message: INVALID_BODY_MESSAGE });
        const decorated = request.protocol.decorate(request.body, prepend, append);
        return decorated === request.body ? undefined : replaceJsonBody(exchange, decorated);
      },
    };
  },
});
