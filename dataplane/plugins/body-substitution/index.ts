import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { hasMediaType } from '../../plugin-kit/messages/index.ts';
import { type Compiler, definePlugin, field, type Handlers, type Infer, withinField } from '../../sdk/index.ts';
import { SubstitutingStream } from './stream.ts';

/** These have no body, or only a part whose length their headers state. */
const UNTOUCHED_STATUSES = [204, 206, 304];

const substitution = field.closedObject(
  'A text and its replacement.',
  {
    search: field.text('The text, in any letter case. It may hold variables.', { maxLength: 1024 }),
    replace: field.string('Its replacement, which may hold variables.'),
  },
  { required: ['search', 'replace'] },
);

const schema = field.object(
  'What is replaced, and where.',
  {
    substitutions: field.list(
      'The match that starts first is replaced; a replacement is not searched again.',
      substitution,
      {
        minItems: 1,
        maxItems: 255,
      },
    ),
    once: field.boolean('Replaces only the first match of each text.', { default: false }),
    content_types: field.texts('The media types of the responses to change; `*` is any.', { default: ['text/html'] }),
    keep_last_modified: field.boolean('Keeps `Last-Modified`, and a weak `ETag`.', { default: false }),
  },
  { required: ['substitutions'] },
);

function compile(config: Infer<typeof schema>, compiler: Compiler): Handlers {
  const templates = compileEach('substitutions', config.substitutions, ({ search, replace }) => ({
    search: withinField('search', () => compiler.template(search)),
    replace: withinField('replace', () => compiler.template(replace)),
  }));
  return {
    bodyFilter(exchange, { status, headers, bodyLength }) {
      if (bodyLength === 0 || UNTOUCHED_STATUSES.includes(status) || !hasMediaType(headers, config.content_types))
        return undefined;
      if ((headers.get('content-encoding') ?? 'identity').toLowerCase() !== 'identity') return undefined;
      const tag = headers.get('etag');
      headers.delete('Accept-Ranges');
      if (!config.keep_last_modified) for (const name of ['ETag', 'Last-Modified']) headers.delete(name);
      else if (tag?.startsWith('"')) headers.set('ETag', `W/${tag}`);
      const pairs = templates.map(({ search, replace }) => ({ search: search(exchange), replace: replace(exchange) }));
      return new SubstitutingStream(pairs, config.once, exchange.memory);
    },
  };
}

export const bodySubstitution = definePlugin({
  name: 'body-substitution',
  priority: 898,
  description: "Replaces texts in a response's body as it streams.",
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
