import { STATUS_CODES } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { joinQueries, splitTarget } from '../../plugin-kit/messages/index.ts';
import {
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  type HttpResponse,
  type Infer,
  isJsonObject,
  jsonReply,
  parseJsonWithin,
  readWithSchema,
  type Reply,
  type Subrequest,
} from '../../sdk/index.ts';
import { type Batch, batchSchema } from './batch.ts';

/** They describe the batch itself, or name whom its own route admitted. */
const NOT_INHERITED = /^(?:content-|x-consumer-|x-credential-identifier$)/i;
/** As much as a listener takes in a request's head. */
const MAX_HEAD_LENGTH = 64 * 1024;
const ONLY_POST = jsonReply(405, { error_msg: 'a batch must be posted' }, { Allow: 'POST' });

const metadataSchema = field.object('The limits of every batch.', {
  max_body_size: field.integer('The most bytes that a client may post.', { minimum: 1, default: 1_048_576 }),
  max_pipeline_items: field.integer('The most requests in a batch.', { minimum: 1, default: 1000 }),
});

type Limits = Infer<typeof metadataSchema>;

/** Gives the reason if the body is no batch. */
async function readBatch(exchange: Exchange, limits: Limits): Promise<Batch | string> {
  const body = parseJsonWithin(exchange.memory, await exchange.readBody(limits.max_body_size), { copies: 2 });
  if (!isJsonObject(body)) return 'it must be a JSON object';
  if (Array.isArray(body.pipeline) && body.pipeline.length > limits.max_pipeline_items) {
    return `pipeline: must have at most ${limits.max_pipeline_items} requests`;
  }
  try {
    return readWithSchema<Batch>(batchSchema, body);
  } catch (error) {
    if (error instanceof ConfigError) return error.message;
    throw error;
  }
}

/** Undefined if its head is too large. */
function subrequestOf(item: Batch['pipeline'][number], batch: Batch, exchange: Exchange): Subrequest | undefined {
  const pairs = Object.entries({ ...batch.query, ...item.query }).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, String(value)]),
  );
  const own = [batch.headers, item.headers].flatMap((headers) => Object.entries(headers ?? {}));
  if (JSON.stringify([item.path, pairs, own]).length > MAX_HEAD_LENGTH) return undefined;

  const written = new Map(own.map(([name, value]) => [name.toLowerCase(), [name, String(value)] as const]));
  const inherited = exchange.headers
    .entries()
    .filter(([name]) => !NOT_INHERITED.test(name) && !written.has(name.toLowerCase()));
  const headers = new HeaderList();
  for (const [name, value] of [...inherited, ...written.values()]) headers.append(name, value);
  // Each answer travels as text.
  headers.delete('accept-encoding');
  const [path, inPath] = splitTarget(item.path);
  const query = joinQueries(inPath, new URLSearchParams(pairs).toString());
  const body = item.body === undefined ? undefined : Buffer.from(item.body);
  return { method: item.method, path, query, headers, body, timeoutMs: batch.timeout };
}

function answerOf({ status, headers, body }: HttpResponse): string {
  const spelt = new Map(headers.entries().map(([name]) => [name.toLowerCase(), name]));
  const named = Object.entries(headers.toObject()).map(([key, value]) => [spelt.get(key), value]);
  return JSON.stringify({
    status,
    reason: STATUS_CODES[status] ?? '',
    headers: Object.fromEntries(named),
    body: body.toString(),
  });
}

export const batchRequests = definePlugin({
  name: 'batch-requests',
  priority: 4010,
  description: "Serves many requests to the gateway's routes from one POST.",
  schema: field.object('It has no fields.', {}),
  metadataSchema,
  create(_config, context) {
    const defaults = readWithSchema<Limits>(metadataSchema, {});
    async function serve(exchange: Exchange): Promise<Reply> {
      const batch = await readBatch(exchange, context.metadata() ?? defaults);
      if (typeof batch === 'string') return jsonReply(400, { error_msg: `bad request body: ${batch}` });
      const answers: string[] = [];
      for (const item of batch.pipeline) {
        const request = subrequestOf(item, batch, exchange);
        const response = request
          ? await context.subrequest(exchange, request)
          : { status: 431, headers: new HeaderList(), body: Buffer.alloc(0) };
        const answer = answerOf(response);
        exchange.memory.reserve(2 * answer.length);
        answers.push(answer);
        // Answers of the gateway's own need no I/O, and would keep other clients waiting.
        await nextTurn();
      }
      return { status: 200, headers: { 'Content-Type': 'application/json' }, body: `[${answers.join(',')}]\n` };
    }
    return { beforeProxy: (exchange) => (exchange.method === 'POST' ? serve(exchange) : ONLY_POST) };
  },
});
