import { checkUrl, failureReporter, noteServiceCaller, serviceFields } from '../../plugin-kit/auth/index.ts';
import {
  compileHeaderRemover,
  definePlugin,
  field,
  headerKey,
  HeaderList,
  isJsonObject,
  type Json,
  type JsonObject,
  parseJson,
  type Reply,
} from '../../sdk/index.ts';
import { inputOf } from './input.ts';

const JSON_TYPE = { 'Content-Type': 'application/json' };

export const opa = definePlugin({
  name: 'opa',
  priority: 2001,
  description: 'Asks an Open Policy Agent server to decide on each request.',
  schema: field.object(
    'The server, the policy and its input.',
    {
      host: field.httpUrl('The URL of the server.'),
      policy: field.text('The path of the decision under `/v1/data`.'),
      send_headers_upstream: field.list(
        "The entries of an approval's `headers` that the backend gets.",
        field.headerName('The name of a header.'),
        { minItems: 1 },
      ),
      with_route: field.boolean('Adds the route to the input.', { default: false }),
      with_service: field.boolean('Adds the service to the input.', { default: false }),
      with_consumer: field.boolean('Adds the consumer to the input.', { default: false }),
      ...serviceFields,
    },
    { required: ['host', 'policy'] },
  ),
  check: (config) => checkUrl('host', config.host),
  identityHeaders: (config) => config.send_headers_upstream ?? [],
  create(config, context) {
    const http = context.http(config);
    const url = `${config.host.replace(/\/$/, '')}/v1/data/${config.policy.replace(/^\//, '')}`;
    const { send_headers_upstream: sent = [] } = config;
    const removeForged = compileHeaderRemover(sent);
    const reportFailure = failureReporter(context, 'the policy server gave no decision');
    return {
      async access(exchange) {
        const body = JSON.stringify({ input: inputOf(exchange, config) });
        const answer = await http.request(url, { method: 'POST', headers: JSON_TYPE, body }).catch(reportFailure);
        if (!answer) return { status: 403 };
        const decision = answer.status === 200 ? decisionIn(answer.body) : undefined;
        if (decision === undefined) {
          reportFailure(`its answer, with status ${answer.status}, has no result; is ${config.policy} defined?`);
          return { status: 503 };
        }
        const headers = headersOf(decision.headers);
        if (decision.allow !== true) return refusalOf(decision, headers);
        removeForged(exchange.headers);
        noteServiceCaller(exchange, exchange.headers, headers, sent);
        for (const name of sent) for (const value of headers.getAll(name)) exchange.headers.append(name, value);
        return undefined;
      },
    };
  },
});

/** A policy path that names a rule gives that rule's value alone. */
function decisionIn(body: Buffer): JsonObject | undefined {
  const answer = parseJson(body.toString());
  const result = isJsonObject(answer) ? answer.result : undefined;
  if (typeof result === 'boolean') return { allow: result };
  return isJsonObject(result) ? result : undefined;
}

function headersOf(given: Json | undefined): HeaderList {
  const headers = new HeaderList();
  for (const [name, values] of Object.entries(isJsonObject(given) ? given : {})) {
    if (headerKey(name) === undefined) continue;
    for (const value of [values].flat()) if (typeof value !== 'object') headers.append(name, String(value));
  }
  return headers;
}

function refusalOf({ status_code: code, reason = '' }: JsonObject, headers: HeaderList): Reply {
  const status = typeof code === 'number' && Number.isInteger(code) && code >= 200 && code <= 599 ? code : 403;
  const isText = typeof reason === 'string';
  if (!headers.has('content-type'))
    headers.set('Content-Type', isText ? 'text/plain; charset=utf-8' : 'application/json');
  return { status, headers, body: isText ? reason : JSON.stringify(reason) };
}
