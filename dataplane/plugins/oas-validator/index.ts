import { checkUrl, DocumentCache, failureReporter, type RemoteDocument } from '../../plugin-kit/auth/index.ts';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import {
  type DefaultedSchema,
  definePlugin,
  type Exchange,
  field,
  type HttpClient,
  type Infer,
  jsonReply,
  parseJson,
  type PluginContext,
  type Reply,
  withinField,
} from '../../sdk/index.ts';
import { compileDocument, type OperationFinder } from './document.ts';

const DEFAULT_TTL_SECONDS = 3600;
const MAX_DOCUMENT_BYTES = 8 * 1024 * 1024;
const NO_DOCUMENT = jsonReply(500, { message: 'failed to parse openapi spec' });

const skip = (what: string): DefaultedSchema<boolean> => field.boolean(`Does not check ${what}.`, { default: false });

const schema = field.object(
  'The document, and what to check.',
  {
    spec: field.text('The OpenAPI 3 document, as JSON text.'),
    spec_url: field.httpUrl('Where to fetch it instead.'),
    spec_url_request_headers: field.headers('Headers for that request.'),
    ssl_verify: field.boolean("Checks that server's certificate.", { default: false }),
    timeout: field.integer('Milliseconds for that request.', { minimum: 1000, maximum: 60_000, default: 10_000 }),
    verbose_errors: field.boolean('Tells the client what is wrong.', { default: false }),
    skip_request_body_validation: skip('the body'),
    skip_request_header_validation: skip('headers and cookies'),
    skip_query_param_validation: skip('the query'),
    skip_path_params_validation: skip("the path's parameters"),
    reject_if_not_match: field.boolean('If false, a request that does not conform is only logged.', { default: true }),
    rejection_status_code: field.integer('The status of a rejection.', { minimum: 400, maximum: 599, default: 400 }),
    max_req_body_size: field.integer('A body of more bytes gets 413.', { minimum: 1, default: 67_108_864 }),
  },
  field.exactlyOne('spec', 'spec_url'),
);

const metadataSchema = field.object('Settings for every route.', {
  spec_url_ttl: field.integer('Seconds that a fetched document is kept.', { minimum: 1, default: DEFAULT_TTL_SECONDS }),
});

type Config = Infer<typeof schema>;

const documents = new DocumentCache(compileDocument);

const compileSpec = (text: string): OperationFinder => withinField('spec', () => compileDocument(parseJson(text)));

/** Gives the current document, or undefined while it has never been fetched. */
function remoteSpec(
  config: Config,
  context: PluginContext<Infer<typeof metadataSchema>>,
): () => Promise<OperationFinder | void> {
  const { spec_url: url = '', spec_url_request_headers: headers = {}, ssl_verify, timeout } = config;
  const http = context.http({ timeout, ssl_verify, maxResponseBytes: MAX_DOCUMENT_BYTES });
  const secret = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, String(value)]));
  // The headers do not follow a redirect to another server.
  const fetch: HttpClient['fetch'] = (target, init) =>
    http.fetch(
      target,
      new URL(target).origin === new URL(url).origin ? { headers: { Accept: 'application/json', ...secret } } : init,
    );
  const onStale = failureReporter(context, 'cannot read the OpenAPI document');
  const source = { fetch, onStale, settings: [context.origin?.namespace, headers, ssl_verify] };
  let opened: { ttl: number; document: RemoteDocument<OperationFinder> } | undefined;
  return () => {
    const ttl = context.metadata()?.spec_url_ttl ?? DEFAULT_TTL_SECONDS;
    if (opened?.ttl !== ttl) opened = { ttl, document: documents.open(url, ttl * 1000, source) };
    return opened.document.read().catch(onStale);
  };
}

export const oasValidator = definePlugin({
  name: 'oas-validator',
  priority: 512,
  description: 'Rejects requests that do not conform to an OpenAPI 3 document.',
  schema,
  metadataSchema,
  secretFields: ['spec_url_request_headers.*'],
  check({ spec, spec_url: url }) {
    checkUrl('spec_url', url);
    if (spec !== undefined) compileSpec(spec);
  },
  create(config, context) {
    const inline = config.spec === undefined ? undefined : compileSpec(config.spec);
    const currentSpec = inline ? () => inline : remoteSpec(config, context);
    const warn = throttledWarning(context, 'a request does not conform to the OpenAPI document');
    const skipped: Record<string, boolean> = {
      path: config.skip_path_params_validation,
      query: config.skip_query_param_validation,
      header: config.skip_request_header_validation,
      cookie: config.skip_request_header_validation,
      body: config.skip_request_body_validation,
    };

    async function flawsOf(exchange: Exchange, find: OperationFinder): Promise<string[]> {
      const { method, path, originalPath } = exchange;
      const found = find(method, path) ?? find(method, originalPath);
      if (found === undefined) return [`the document has no operation for ${method} ${originalPath}`];
      const { checks, hasBody } = found.operation;
      if (hasBody && !skipped['body']) await exchange.readBody(config.max_req_body_size);
      return checks.flatMap(({ part, check }) => (skipped[part] ? [] : (check(exchange, found.pathValues) ?? [])));
    }

    return {
      async access(exchange): Promise<Reply | void> {
        const find = await currentSpec();
        if (!find) return NO_DOCUMENT;
        const flaws = (await flawsOf(exchange, find)).join('; ');
        if (flaws === '') return undefined;
        if (!config.reject_if_not_match) return warn(flaws);
        const message = `failed to validate request.${config.verbose_errors ? ` ${flaws}` : ''}`;
        return jsonReply(config.rejection_status_code, { message });
      },
    };
  },
});
