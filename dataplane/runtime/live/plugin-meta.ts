import { Readable } from 'node:stream';
import type { Json } from '../../model/model.ts';
import { type Exchange, type Reply, Slot } from '../../sdk/exchange.ts';
import type { Handlers, RequestHandler } from '../../sdk/plugin.ts';
import { HeaderList } from '../../wire/message/headers.ts';

const REQUEST_PHASES = ['rewrite', 'access', 'beforeProxy'] as const;

type Test = (exchange: Exchange) => boolean;

interface Filter {
  readonly test: Test;
  readonly needsBody: boolean;
  /** Runs once for a request that fails the test. */
  readonly onSkip: ((exchange: Exchange) => void) | undefined;
}

export interface Wrapping {
  readonly filter: Filter | undefined;
  readonly errorResponse: Json | undefined;
  /** Whether the plugin's own variables read the request body. */
  readonly needsBody: boolean;
}

/** Puts `_meta` and body buffering around a plugin's handlers. Each layer exists only where it is asked for. */
export function wrapHandlers(handlers: Handlers, { filter, errorResponse, needsBody }: Wrapping): Handlers {
  const applies = filter && oncePerRequest(filter);
  const wrapped: Handlers = {};
  for (const phase of REQUEST_PHASES) {
    let handler = handlers[phase];
    if (handler === undefined) continue;
    if (errorResponse !== undefined) handler = withErrorResponse(handler, errorResponse);
    if (needsBody) handler = withBody(handler);
    if (applies) handler = onlyIf(applies, handler);
    if (filter?.needsBody) handler = withBody(handler);
    wrapped[phase] = handler;
  }
  // By the response phases the body has streamed away, so a plugin with no earlier handler still needs it kept.
  if ((needsBody || filter?.needsBody) && Object.keys(wrapped).length === 0) wrapped.access = withBody(() => {});
  const { errorFilter, headerFilter, bodyFilter, log } = handlers;
  if (errorFilter) wrapped.errorFilter = responseOnlyIf(applies, errorFilter);
  if (headerFilter) wrapped.headerFilter = responseOnlyIf(applies, headerFilter);
  if (bodyFilter) wrapped.bodyFilter = responseOnlyIf(applies, bodyFilter);
  if (log) wrapped.log = applies ? onlyIf(applies, log) : log;
  return wrapped;
}

/** A plugin that ran in one phase must run in the next, even if the request has changed in between. */
function oncePerRequest({ test, onSkip }: Filter): Test {
  const verdict = new Slot<boolean>();
  return (exchange) => {
    let applies = exchange.get(verdict);
    if (applies !== undefined) return applies;
    exchange.set(verdict, (applies = test(exchange)));
    if (!applies) onSkip?.(exchange);
    return applies;
  };
}

function onlyIf<Result>(applies: Test, handler: (exchange: Exchange) => Result): (exchange: Exchange) => Result | void {
  return (exchange) => (applies(exchange) ? handler(exchange) : undefined);
}

function responseOnlyIf<Response, Result>(
  applies: Test | undefined,
  handler: (exchange: Exchange, response: Response) => Result,
): (exchange: Exchange, response: Response) => Result | void {
  if (applies === undefined) return handler;
  return (exchange, response) => (applies(exchange) ? handler(exchange, response) : undefined);
}

function withBody(handler: RequestHandler): RequestHandler {
  const afterReading = async (exchange: Exchange): Promise<Reply | void> => {
    await exchange.readBody();
    return handler(exchange);
  };
  return (exchange) =>
    exchange.body !== undefined || exchange.bodyLength === 0 ? handler(exchange) : afterReading(exchange);
}

function withErrorResponse(handler: RequestHandler, errorResponse: Json): RequestHandler {
  const isText = typeof errorResponse === 'string';
  const body = isText ? errorResponse : `${JSON.stringify(errorResponse)}\n`;
  const replaceBody = (reply: Reply | void): Reply | void => {
    if (!reply || reply.status < 400) return reply;
    if (reply.body instanceof Readable) reply.body.destroy();
    // A copy, because a plugin may give the same reply to every request.
    const headers =
      reply.headers instanceof HeaderList
        ? new HeaderList([...reply.headers.fields])
        : HeaderList.from(reply.headers ?? {});
    headers.delete('Content-Encoding');
    headers.set('Content-Type', isText ? 'text/plain; charset=utf-8' : 'application/json');
    return { status: reply.status, headers, body };
  };
  return (exchange) => {
    const result = handler(exchange);
    return result instanceof Promise ? result.then(replaceBody) : replaceBody(result);
  };
}
