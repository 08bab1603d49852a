import { decodableCodings, decoderOf, FilteredBody, forgetBody } from '../../plugin-kit/messages/index.ts';
import {
  definePlugin,
  field,
  type Handlers,
  jsonReply,
  messageOf,
  BodyRefusedError,
  type Reply,
  Slot,
} from '../../sdk/index.ts';
import { compileTransformation, DecodingError, transformationSchema } from './transformation.ts';

const DEFAULT_LIMIT = 64 * 1024 * 1024;
/** By the time of the body filter, a later plugin may have given the response the type of its new body. */
const BACKEND_TYPE = new Slot<string | undefined>();
const TEMPLATE_FAILED = jsonReply(503, { error_msg: "request template rendering failed; the gateway's log says why" });
const WITHOUT_BODY = new Set([204, 304]);

export const bodyTransformer = definePlugin({
  name: 'body-transformer',
  priority: 1080,
  description: 'Rewrites the body of a request or a response from a template, such as from JSON to XML.',
  schema: field.object(
    'The templates.',
    {
      request: transformationSchema,
      response: transformationSchema,
      max_req_body_size: field.integer('A request with a larger body gets 413.', {
        minimum: 1,
        default: DEFAULT_LIMIT,
      }),
      max_resp_body_size: field.integer('A larger response is cut to this many bytes first.', {
        minimum: 1,
        default: DEFAULT_LIMIT,
      }),
    },
    field.atLeastOne('request', 'response'),
  ),
  check({ request, response }, { lua }) {
    if (request) compileTransformation('request', request, lua);
    if (response) compileTransformation('response', response, lua);
  },
  create({ request, response, max_req_body_size: requestLimit, max_resp_body_size: limit }, context) {
    const handlers: Handlers = {};
    if (request) {
      const transform = compileTransformation('request', request, context.lua);
      handlers.rewrite = async (exchange): Promise<Reply | void> => {
        const body = await exchange.readBody(requestLimit);
        try {
          exchange.setBody(transform(exchange, body, exchange.headers.get('content-type')));
        } catch (error) {
          if (error instanceof BodyRefusedError) throw error;
          if (error instanceof DecodingError) return jsonReply(400, { error_msg: error.message });
          context.log.error({ reason: messageOf(error) }, 'the template failed');
          return TEMPLATE_FAILED;
        }
      };
    }
    if (response) {
      const transform = compileTransformation('response', response, context.lua);
      const onCut = (): void => context.log.warn({ limit }, 'a response was cut to max_resp_body_size');
      handlers.access = (exchange) => {
        const accepted = exchange.headers.get('accept-encoding');
        if (accepted !== undefined) exchange.headers.set('Accept-Encoding', decodableCodings(accepted));
        exchange.headers.delete('range');
      };
      handlers.headerFilter = (exchange, { headers }) => exchange.set(BACKEND_TYPE, headers.get('content-type'));
      handlers.bodyFilter = (exchange, head) => {
        const hasBody = exchange.method !== 'HEAD' && !WITHOUT_BODY.has(head.status);
        if (!hasBody || (head.source === 'gateway' && head.status >= 400)) return undefined;
        const decoder = decoderOf(head);
        forgetBody(head);
        const substitute = (body: Buffer): Buffer => transform(exchange, body, exchange.get(BACKEND_TYPE));
        return new FilteredBody({ substitute, limit, onCut }, decoder, exchange.memory);
      };
    }
    return handlers;
  },
});
