import {
  bodyLimitField,
  messageSchema,
  NOT_AN_OBJECT,
  objectOf,
  readAiRequest,
  replaceBody,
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
      { model: field.text('The model.'), messages: field.list('The messages.', messageSchema, { minItems: 1 }) },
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
        const request = await readAiRequest(exchange, config);
        if (request === undefined) return jsonReply(400, { message: NOT_AN_OBJECT });
        const name = request.body.template_name;
        if (typeof name !== 'string') return jsonReply(400, { message: 'template name is missing in request.' });
        const render = templates.get(name);
        if (render === undefined) return jsonReply(400, { message: `template: ${name} not configured.` });
        return replaceBody(exchange, objectOf(render(request.body, exchange.memory)));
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
