import { Readable } from 'node:stream';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  isJsonObject,
  type LuaChunk,
  type LuaCompiler,
  type LuaValue,
  messageOf,
  parseJsonWithin,
  type Reply,
  transformReply,
} from '../../sdk/index.ts';

export const exitTransformer = definePlugin({
  name: 'exit-transformer',
  priority: 22_950,
  description: 'Changes the responses that the gateway gives by itself, with Lua functions.',
  schema: field.object(
    'The functions.',
    {
      functions: field.list(
        'Each gets what the one before it returned.',
        field.text('Lua that takes a status, a body and headers as `...`, and returns the three.'),
      ),
    },
    { required: ['functions'] },
  ),
  check: ({ functions }, { lua }) => void compileChunks(functions, lua),
  create({ functions }, context) {
    const chunks = compileChunks(functions, context.lua);
    const transform = (exchange: Exchange, reply: Reply): Reply => {
      for (const chunk of chunks) {
        try {
          reply = apply(chunk, exchange, reply);
        } catch (error) {
          context.log.error({ reason: messageOf(error) }, 'a function failed, and left the response as it was');
        }
      }
      return reply;
    };
    return { rewrite: (exchange) => transformReply(exchange, transform) };
  },
});

function compileChunks(functions: string[], lua: LuaCompiler): LuaChunk[] {
  let index = 0;
  return compileEach('functions', functions, (source) => lua.chunk(source, `functions[${index++}]`));
}

function apply(chunk: LuaChunk, exchange: Exchange, reply: Reply): Reply {
  // A stream is a response that a plugin fetched, and no exit.
  if (reply.body instanceof Readable) return reply;
  const given = reply.headers instanceof HeaderList ? reply.headers : HeaderList.from(reply.headers ?? {});
  const isJson = reply.body !== undefined && given.get('content-type')?.startsWith('application/json');
  const givenBody = (isJson ? parseJsonWithin(exchange.memory, reply.body!) : undefined) ?? reply.body;
  const [status, body, fields] = chunk(exchange, reply.status, givenBody, tableOf(given));
  if (typeof status !== 'number' || !Number.isInteger(status) || status < 200 || status > 999) {
    throw new Error('it must return a status from 200 to 999 first');
  }
  const headers = new HeaderList();
  for (const [name, values] of Object.entries(isJsonObject(fields) ? fields : {})) {
    if (/^(?:content-length|transfer-encoding)$/i.test(name)) continue;
    // Of two spellings of a name, the function's own wins.
    if (headers.has(name) && given.entries().some(([written]) => written === name)) continue;
    headers.delete(name);
    for (const value of [values].flat()) headers.append(name, String(value));
  }
  if (body === undefined || Buffer.isBuffer(body)) return { status, headers, body };
  if (!headers.has('content-type')) headers.set('Content-Type', 'application/json');
  return { status, headers, body: `${JSON.stringify(body)}\n` };
}

/** The headers under the names that they were written with. */
function tableOf(headers: HeaderList): LuaValue {
  return new Map(
    headers.entries().map(([name, value]) => [name, headers.getAll(name).length > 1 ? headers.getAll(name) : value]),
  );
}
