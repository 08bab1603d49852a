import { hostname } from 'node:os';
import { checkUrl } from '../../plugin-kit/auth/index.ts';
import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  type DefaultEntry,
  entryFields,
  postBatch,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

const SOURCE = `"host":${JSON.stringify(hostname())},"source":"apache-apisix-splunk-hec-logging","sourcetype":"_json"`;

function flatEvent({ request, response, latency, upstream }: DefaultEntry): Record<string, unknown> {
  return {
    request_url: request.url,
    request_method: request.method,
    request_headers: request.headers,
    request_query: request.querystring,
    request_size: request.size,
    request_body: request.body,
    response_headers: response.headers,
    response_status: response.status,
    response_size: response.size,
    response_body: response.body,
    latency,
    upstream,
  };
}

export const splunkHecLogging = definePlugin({
  name: 'splunk-hec-logging',
  priority: 409,
  description: "Sends an event for each request to Splunk's HTTP Event Collector, in batches.",
  schema: field.object(
    'Where events go, and what they hold.',
    {
      endpoint: field.object(
        'The collector.',
        {
          uri: field.httpUrl('Where batches are posted.'),
          token: field.text('Its token.'),
          channel: field.string('The value of `X-Splunk-Request-Channel`.'),
          timeout: field.integer('Seconds for one batch.', { minimum: 1, default: 10 }),
          keepalive_timeout: field.integer('Milliseconds that an idle connection is kept.', {
            minimum: 1000,
            default: 60_000,
          }),
        },
        { required: ['uri', 'token'] },
      ),
      ssl_verify: field.boolean("Checks the collector's certificate.", { default: true }),
      ...entryFields,
      ...batchFields('splunk-hec-logging'),
    },
    { required: ['endpoint'] },
  ),
  metadataSchema: batchMetadataSchema,
  secretFields: ['endpoint.token'],
  check(config, context) {
    checkUrl('endpoint.uri', config.endpoint.uri);
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const { uri, token, channel, timeout, keepalive_timeout } = config.endpoint;
    const http = context.http({ timeout: timeout * 1000, keepalive_timeout, ssl_verify: config.ssl_verify });
    const headers = {
      'Content-Type': 'application/json',
      Authorization: `Splunk ${token}`,
      'X-Splunk-Request-Channel': channel,
    };
    return batchLogger(config, context, {
      reshape: flatEvent,
      wrap: (event) => `{"time":${Date.now() / 1000},${SOURCE},"event":${event}}`,
      send: async (events) => void (await postBatch(http, [uri], { headers, body: events.join('\n') })),
    });
  },
});
