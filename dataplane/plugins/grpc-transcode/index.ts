import type { Root, Type } from 'protobufjs';
import { frameOf, parseProto } from '../../plugin-kit/grpc/index.ts';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  formFields,
  type Infer,
  isJsonObject,
  type JsonObject,
  jsonReply,
  messageOf,
  parseJsonWithin,
  queryArguments,
  type Reply,
  translateResponse,
} from '../../sdk/index.ts';
import { argumentsAsObject, BadValue, readMessage } from './request-message.ts';
import { PB_OPTIONS, styleOf } from './response-message.ts';
import { type Reading, toJson } from './response.ts';

/** grpc-timeout has at most eight digits. */
const MAX_DEADLINE_MS = 99_999_999;
const NO_METHOD = jsonReply(503, { error_msg: "the route's proto or method is missing; the gateway's log says which" });

const schema = field.object(
  'The method to call.',
  {
    proto_id: field.reference('The id of the proto that defines it.'),
    service: field.string('The full name of the service.', {
      pattern: '^\\w[\\w.]*$',
      expected: 'the name of a service',
    }),
    method: field.string('The name of the method.', { pattern: '^\\w+$', expected: 'the name of a method' }),
    deadline: field.number('Milliseconds that the backend is given, in `grpc-timeout`. 0 is no limit.', {
      minimum: 0,
      default: 0,
    }),
    pb_option: field.list('How a response is written.', field.choice(Object.values(PB_OPTIONS).flat()), {
      default: ['enum_as_name', 'int64_as_number', 'auto_default_values', 'disable_hooks'],
    }),
    show_status_in_body: field.boolean("Gives a failed call's status, with its details, as the body.", {
      default: false,
    }),
    status_detail_type: field.text('The message type of the details that are decoded.'),
  },
  { required: ['proto_id', 'service', 'method'] },
);

type Call = Pick<Reading, 'type' | 'isStream' | 'detailType'> & { requestType: Type };

/** Routes share a proto, and it is parsed once for as long as it is in the config. */
const roots = new WeakMap<object, Root>();

/** Gives the reason if the proto does not have what the config names. */
function findCall(proto: { content: string } | undefined, config: Infer<typeof schema>): Call | string {
  if (proto === undefined) return `the proto ${config.proto_id} does not exist`;
  try {
    if (!roots.has(proto)) roots.set(proto, parseProto(proto.content));
    const root = roots.get(proto)!;
    const method = root.lookupService(`.${config.service}`).methodsArray.find(({ name }) => name === config.method);
    if (method === undefined) throw new Error(`${config.service} has no method ${config.method}`);
    return {
      requestType: method.resolvedRequestType!,
      type: method.resolvedResponseType!,
      isStream: method.responseStream === true,
      detailType: config.status_detail_type === undefined ? undefined : root.lookupType(config.status_detail_type),
    };
  } catch (error) {
    return `proto ${config.proto_id}: ${messageOf(error)}`;
  }
}

/** A form, or else JSON, or without a body the query. */
function valuesOf(exchange: Exchange, body: Buffer): JsonObject {
  if (body.length === 0) return argumentsAsObject(queryArguments(exchange));
  const form = /^\s*\{/.test(body.toString('latin1', 0, 64)) ? undefined : formFields(exchange);
  const values = form ? argumentsAsObject(form) : parseJsonWithin(exchange.memory, body, { copies: 3 });
  if (!isJsonObject(values)) throw new BadValue('the body must be a JSON object or a form');
  return values;
}

export const grpcTranscode = definePlugin({
  name: 'grpc-transcode',
  priority: 506,
  description: 'Calls a gRPC method with the JSON or the arguments of a request, and answers in JSON.',
  schema,
  check: (config, context) => context.proto(config.proto_id),
  create(config, context) {
    const style = styleOf(config.pb_option);
    const warn = throttledWarning(context, 'cannot transcode');
    let proto = context.proto(config.proto_id);
    let current = findCall(proto, config);

    async function transcode(exchange: Exchange, call: Call): Promise<Reply | void> {
      const { requestType } = call;
      const { headers } = exchange;
      try {
        const message = readMessage(requestType, valuesOf(exchange, await exchange.readBody()));
        exchange.setBody(frameOf(requestType.encode(requestType.fromObject(message)).finish()));
      } catch (error) {
        if (error instanceof BadValue) return jsonReply(400, { error_msg: error.message });
        throw error;
      }
      exchange.method = 'POST';
      exchange.upstreamPath = `/${config.service}/${config.method}`;
      exchange.query = '';
      headers.set('Content-Type', 'application/grpc');
      for (const name of ['grpc-encoding', 'grpc-accept-encoding']) headers.delete(name);
      if (config.deadline > 0) headers.set('grpc-timeout', `${Math.min(Math.ceil(config.deadline), MAX_DEADLINE_MS)}m`);
      const reading = { ...call, style, showsStatus: config.show_status_in_body, warn };
      return translateResponse(exchange, (client) => toJson(client, exchange.memory, reading));
    }

    return {
      // After every guard and the cache, which judge the request that the client sent.
      beforeProxy(exchange) {
        const latest = context.proto(config.proto_id);
        if (latest !== proto) current = findCall((proto = latest), config);
        if (typeof current !== 'string') return transcode(exchange, current);
        warn(current);
        return NO_METHOD;
      },
    };
  },
});
