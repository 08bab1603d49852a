import { bodyLimitField, isPromptless, readAiRequest } from '../../plugin-kit/ai/index.ts';
import { compileEach, throttledWarning } from '../../plugin-kit/handlers/index.ts';
import { compileRegex, definePlugin, field, type Infer, jsonReply, type Regex } from '../../sdk/index.ts';

/** In APISIX's words, which clients match on. */
const NOT_ALLOWED = jsonReply(400, { message: "Request doesn't match allow patterns" });
const DENIED = jsonReply(400, { message: 'Request contains prohibited content' });
const UNRECOGNISED = jsonReply(400, { message: 'Request format not recognized by ai-prompt-guard' });

const schema = field.object('The patterns, and the text that they are matched against.', {
  allow_patterns: field.texts('If there are any, the text must match one.', { default: [] }),
  deny_patterns: field.texts('The text must match none.', { default: [] }),
  match_all_roles: field.boolean("Reads the messages of every role, not only the user's.", { default: false }),
  match_all_conversation_history: field.boolean('Reads all those messages, not only the last.', { default: false }),
  fail_mode: field.choice(
    'Whether a request in no known protocol passes, passes with a warning, or gets 400.',
    ['skip', 'warn', 'error'],
    { default: 'skip' },
  ),
  ...bodyLimitField,
});

type Config = Infer<typeof schema>;

export const aiPromptGuard = definePlugin({
  name: 'ai-prompt-guard',
  priority: 1072,
  description: 'Refuses prompts by regular expressions.',
  schema,
  check: compilePatterns,
  create(config, context) {
    const { allow, deny } = compilePatterns(config);
    const warn = throttledWarning(context, 'ai-prompt-guard let a request pass unread');
    return {
      async access(exchange) {
        const request = await readAiRequest(exchange, config);
        if (request === undefined && isPromptless(exchange)) return undefined;
        const messages = request?.protocol.messages(request.body) ?? [];
        if (request === undefined || (request.protocol.name === 'passthrough' && messages.length === 0)) {
          if (config.fail_mode === 'warn') warn('it is in no known protocol');
          return config.fail_mode === 'error' ? UNRECOGNISED : undefined;
        }
        const { protocol } = request;
        // By role first, or an assistant's message at the end would hide the user's.
        const ofRole = messages.filter(({ role }) => config.match_all_roles || role === 'user');
        const read = protocol.hasTurns && !config.match_all_conversation_history ? ofRole.slice(-1) : ofRole;
        if (read.length === 0) return undefined;
        const text = read.map(({ content }) => content).join(' ');
        if (allow.length > 0 && !allow.some((pattern) => pattern.test(text))) return NOT_ALLOWED;
        return deny.some((pattern) => pattern.test(text)) ? DENIED : undefined;
      },
    };
  },
});

function compilePatterns(config: Config): { allow: Regex[]; deny: Regex[] } {
  return {
    allow: compileEach('allow_patterns', config.allow_patterns, (pattern) => compileRegex(pattern)),
    deny: compileEach('deny_patterns', config.deny_patterns, (pattern) => compileRegex(pattern)),
  };
}
