import { checkUrl } from '../../plugin-kit/auth/index.ts';
import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  entryFields,
  postBatch,
} from '../../plugin-kit/logging/index.ts';
import { type Compiler, definePlugin, type Exchange, field, HeaderList, withinField } from '../../sdk/index.ts';

/** Gives a request's labels as JSON. */
function compileLabels(labels: Record<string, string>, compiler: Compiler): (exchange: Exchange) => string {
  const templates = Object.entries(labels).map(
    ([name, text]) => [name, withinField(`log_labels.${name}`, () => compiler.template(text))] as const,
  );
  return (exchange) => JSON.stringify(Object.fromEntries(templates.map(([name, render]) => [name, render(exchange)])));
}

/** Each of `queued` is its labels and its value, on a line each. Entries with the same labels form a stream. */
function pushRequest(queued: string[]): string {
  const streams = new Map<string, string[]>();
  for (const item of queued) {
    const [labels = '', value = ''] = item.split('\n');
    if (!streams.has(labels)) streams.set(labels, []);
    streams.get(labels)!.push(value);
  }
  const written = Array.from(streams, ([labels, values]) => `{"stream":${labels},"values":[${values.join(',')}]}`);
  return `{"streams":[${written.join(',')}]}`;
}

export const lokiLogger = definePlugin({
  name: 'loki-logger',
  priority: 414,
  description: 'Pushes a log entry for each request to Grafana Loki, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      endpoint_addrs: field.list('Each batch goes to one of these, at random.', field.httpUrl(), { minItems: 1 }),
      endpoint_uri: field.string('The path of the push API.', {
        pattern: '^/',
        expected: 'a path',
        default: '/loki/api/v1/push',
      }),
      tenant_id: field.string('The value of `X-Scope-OrgID`.', { default: 'fake' }),
      headers: field.headers('More headers, such as `Authorization`.'),
      log_labels: field.map("The stream's labels. A value may hold variables.", field.text(), {
        default: { job: 'apisix' },
      }),
      ssl_verify: field.boolean("Checks the server's certificate.", { default: true }),
      timeout: field.integer('Milliseconds for one push.', { minimum: 1, maximum: 60_000, default: 3000 }),
      keepalive: field.boolean('Keeps connections open.', { default: true }),
      keepalive_timeout: field.integer('Milliseconds that an idle one is kept.', { minimum: 1000, default: 60_000 }),
      keepalive_pool: field.integer('The most idle connections that are kept.', { minimum: 1, default: 5 }),
      ...entryFields,
      ...batchFields('loki logger'),
    },
    { required: ['endpoint_addrs'] },
  ),
  metadataSchema: batchMetadataSchema,
  secretFields: ['headers.*'],
  check(config, context) {
    config.endpoint_addrs.forEach((url, index) => checkUrl(`endpoint_addrs[${index}]`, url));
    compileLabels(config.log_labels, context);
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const http = context.http(config);
    const urls = config.endpoint_addrs.map((address) => address.replace(/\/$/, '') + config.endpoint_uri);
    const labelsOf = compileLabels(config.log_labels, context);
    const headers = HeaderList.from(config.headers ?? {});
    headers.set('Content-Type', 'application/json');
    headers.set('X-Scope-OrgID', config.tenant_id);
    let lastTime = 0n;
    return batchLogger(config, context, {
      wrap(entry, exchange) {
        // Loki takes equal lines of one time for duplicates, and the clock counts only milliseconds.
        const now = BigInt(Date.now()) * 1_000_000n;
        lastTime = now > lastTime ? now : lastTime + 1n;
        return `${labelsOf(exchange)}\n${JSON.stringify([String(lastTime), entry])}`;
      },
      send: async (queued) => void (await postBatch(http, urls, { headers, body: pushRequest(queued) })),
    });
  },
});
