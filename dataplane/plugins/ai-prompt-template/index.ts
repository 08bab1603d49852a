import {
  bodyLimitField,
  promptMessageSchema,
  INVALID_BODY_MESSAGE,
  isPromptless,
  objectOf,
  readAiRequest,
  replaceJsonBody,
} from '../../plugin-kit/ai/index.ts';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { ConfigError, definePlugin, field, type Infer, jsonReply, withinField } from '../../sdk/index.ts';
import { compileRenderer } from './render.ts';

const entry = field.object(
  'A template.',
  {
    name: field.text('What a request gives as `template_name`.'),
    template: field.object(
      "The body to send, with any further fields. `{{ name }}` in a text stands for that field of the client's body.",
      { model: field.text('The model.'), messages: field.list('The messages.', promptMessageSchema, { minItems: 1 }) },
      { additionalProperties: true },
    ),
  },
  { required: ['name', 'template'] },
);

const schema = field.object(
  'The templates.',
  { templates: field.list('The templates that a client may name.', entry, { minItems: 1 }), ...bodyLimitField },
  { required: ['templates'] },
);

type Config = Infer<typeof schema>;

export const aiPromptTemplate = definePlugin({
  name: 'ai-prompt-template',
  priority: 1071,
  description: "Makes the prompt from a template, with the client's values filled in.",
  schema,
  check: compileTemplates,
  create(config) {
    const templates = compileTemplates(config);
    return {
      async rewrite(exchange) {
        if (isPromptless(exchange)) return undefined;
        const request = await readAiRequest(exchange, config);
        if (request === undefined) return jsonReply(400, { message: INVALID_BODY_MESSAGE });
        const name = request.body.template_name;
        if (typeof name !== 'string') return jsonReply(400, { message: 'template name is missing in request.' });
        const render = templates.get(name);
        if (render === undefined) return jsonReply(400, { message: `template: ${name} not configured.` });
        return replaceJsonBody(exchange, objectOf(render(request.body, exchange.memory)));
      },
    };
  },
});

function compileTemplates(config: Config): Map<string, ReturnType<typeof compileRenderer>> {
  const templates = new Map<string, ReturnType<typeof compileRenderer>>();
  compileEach('templates', config.templates, ({ name, template }) => {
    if (templates.has(name)) throw new ConfigError('is that of an earlier template', 'name');
    templates.set(
      name,
      withinField('template', () => compileRenderer(template)),
    );
  });
  return templates;
}
