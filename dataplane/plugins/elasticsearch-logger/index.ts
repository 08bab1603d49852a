import { checkUrl } from '../../plugin-kit/auth/index.ts';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  entryFields,
  postBatch,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field, HeaderList, parseBoundedJson, withinField } from '../../sdk/index.ts';
import { compileIndexName } from './index-name.ts';

/** The answer has a few hundred bytes for each entry. */
const MAX_ANSWER_BYTES = 8 * 1024 * 1024;

interface BulkAnswer {
  errors?: boolean;
  items?: { index?: { error?: { reason?: string } } }[];
}

/** The bulk API answers 200 even when it refuses entries. */
function refusalsIn(body: Buffer): string[] {
  const answer = parseBoundedJson(body) as BulkAnswer | null | undefined;
  if (answer?.errors !== true || !Array.isArray(answer.items)) return [];
  return answer.items.flatMap((item) => (item.index?.error ? [String(item.index.error.reason)] : []));
}

export const elasticsearchLogger = definePlugin({
  name: 'elasticsearch-logger',
  priority: 413,
  description: 'Indexes a log entry for each request in Elasticsearch or OpenSearch, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      endpoint_addrs: field.list('Each batch goes to one of these, at random.', field.httpUrl(), { minItems: 1 }),
      endpoint_addr: field.httpUrl('The older way to name one server.'),
      field: field.object(
        'Where an entry is indexed.',
        {
          index: field.text('The index. It may hold variables, and a UTC time in braces, such as `{%Y.%m.%d}`.'),
          type: field.string('No effect: Elasticsearch 7 and later need no type.'),
        },
        { required: ['index'] },
      ),
      auth: field.object(
        'Credentials for basic authentication.',
        { username: field.text('The user name.'), password: field.text('The password.') },
        { required: ['username', 'password'] },
      ),
      headers: field.headers('More headers, such as `Authorization` with an API key.'),
      ssl_verify: field.boolean("Checks the server's certificate.", { default: true }),
      timeout: field.integer('Seconds for one batch.', { minimum: 1, default: 10 }),
      ...entryFields,
      ...batchFields('elasticsearch-logger'),
    },
    { required: ['field'], ...field.exactlyOne('endpoint_addrs', 'endpoint_addr') },
  ),
  metadataSchema: batchMetadataSchema,
  secretFields: ['auth.password', 'headers.*'],
  check(config, context) {
    checkUrl('endpoint_addr', config.endpoint_addr);
    config.endpoint_addrs?.forEach((url, index) => checkUrl(`endpoint_addrs[${index}]`, url));
    withinField('field.index', () => compileIndexName(config.field.index, context));
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const { auth, ssl_verify, timeout } = config;
    const http = context.http({ timeout: timeout * 1000, ssl_verify, maxResponseBytes: MAX_ANSWER_BYTES });
    const urls = (config.endpoint_addrs ?? [config.endpoint_addr!]).map((url) => `${url.replace(/\/$/, '')}/_bulk`);
    const indexOf = compileIndexName(config.field.index, context);
    const headers = HeaderList.from(config.headers ?? {});
    headers.set('Content-Type', 'application/x-ndjson');
    if (auth)
      headers.set('Authorization', `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`);
    const warn = throttledWarning(context, 'Elasticsearch refused some log entries');
    return batchLogger(config, context, {
      wrap: (entry, exchange) => `${JSON.stringify({ index: { _index: indexOf(exchange) } })}\n${entry}\n`,
      async send(actions) {
        const refusals = refusalsIn((await postBatch(http, urls, { headers, body: actions.join('') })).body);
        if (refusals.length === actions.length) throw new Error(`Elasticsearch refused every entry: ${refusals[0]}`);
        // Another try would index the others twice.
        if (refusals.length > 0) warn(`${refusals.length} of ${actions.length}, the first because: ${refusals[0]}`);
      },
    });
  },
});
