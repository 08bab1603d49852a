import { checkUrl } from '../../plugin-kit/auth/index.ts';
import {
  batchFields,
  batchMetadataSchema,
  BatchQueue,
  compileEntrySettings,
  compileFormats,
  DEFAULT_MAX_PENDING,
  entryFields,
  entryHandlers,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

const CONCURRENT_BATCHES = 8;

export const httpLogger = definePlugin({
  name: 'http-logger',
  priority: 410,
  description: 'Posts a log entry for each request to an HTTP server, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      uri: field.httpUrl('Where batches are posted.'),
      auth_header: field.string('The value of the `Authorization` header.'),
      timeout: field.integer('Seconds for one post.', { minimum: 1, default: 3 }),
      ssl_verify: field.boolean("Checks the server's certificate.", { default: false }),
      concat_method: field.choice(
        'A batch is a JSON array (one object if `batch_max_size` is 1), or an entry per line.',
        ['json', 'new_line'],
        { default: 'json' },
      ),
      ...entryFields,
      ...batchFields('http logger'),
    },
    { required: ['uri'] },
  ),
  metadataSchema: batchMetadataSchema,
  secretFields: ['auth_header'],
  check(config, context) {
    checkUrl('uri', config.uri);
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const http = context.http({ timeout: config.timeout * 1000, ssl_verify: config.ssl_verify });
    const asJson = config.concat_method === 'json';
    const headers = { 'Content-Type': asJson ? 'application/json' : 'text/plain', Authorization: config.auth_header };
    async function send(entries: string[]): Promise<void> {
      const body = asJson && config.batch_max_size > 1 ? `[${entries.join(',')}]` : entries.join('\n');
      const { status } = await http.request(config.uri, { method: 'POST', headers, body });
      if (status >= 300) throw new Error(`the log server answered ${status}`);
    }
    const maxPending = (): number => context.metadata()?.max_pending_entries ?? DEFAULT_MAX_PENDING;
    const queue = new BatchQueue(config, { send, maxPending, concurrency: CONCURRENT_BATCHES }, context);
    return entryHandlers(config, context, queue);
  },
});
