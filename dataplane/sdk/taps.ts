/** Ways for a plugin to act at a point of a request that no phase reaches, whatever the plugin's priority. */
import type { Transform } from 'node:stream';
import type { HeaderList } from '../wire/message/headers.ts';
import { type Exchange, type Reply, type ResponseHead, Slot, type UpstreamHandle } from './exchange.ts';

export interface MirrorOrder {
  readonly upstream: UpstreamHandle;
  /** `host` replaces the Host header. `dropsBody` leaves the request's body out of the copy. */
  readonly target: { path: string; query: string; host?: string; dropsBody?: boolean } | undefined;
}

/** Sees each piece of a body, lent for the length of the call; then `undefined`, only if the body came whole. */
export type BodyWatcher = (chunk: Buffer | undefined) => void;
export type ResponseWatcher = (response: ResponseHead) => BodyWatcher | undefined;
/** `bodyLength` is that of the filtered body, or -1. */
export type ResponseEncoder = (exchange: Exchange, response: ResponseHead, bodyLength: number) => Transform | undefined;

/** Gives the reply to send in place of a response, or undefined to let the response through. */
export type ResponseInterceptor = (exchange: Exchange, response: ResponseHead) => Promise<Reply> | undefined;
export type ReplyTransformer = (exchange: Exchange, reply: Reply) => Reply;

export const RESPONSE_INTERCEPTOR = new Slot<ResponseInterceptor | undefined>();
export const REPLY_TRANSFORMERS = new Slot<ReplyTransformer[] | undefined>();
export const MIRRORS = new Slot<MirrorOrder[]>();
export const UPSTREAM_HEADER_EDITS = new Slot<((headers: HeaderList) => void)[]>();
export const RESPONSE_WATCHERS = new Slot<ResponseWatcher[]>();
export const RESPONSE_ENCODER = new Slot<ResponseEncoder>();
export const BUFFERS_REQUEST = new Slot<boolean>();
export const BUFFERS_RESPONSE = new Slot<boolean>();

function addTo<Item>(exchange: Exchange, slot: Slot<Item[]>, item: Item): void {
  exchange.set(slot, [...(exchange.get(slot) ?? []), item]);
}

/**
 * If the request goes to a backend, `upstream` gets a copy of it as that backend does, or with another encoded path and
 * query. The copy never holds the request up: it is dropped when the mirror is slow, and its answer is ignored.
 */
export function mirrorRequest(exchange: Exchange, upstream: UpstreamHandle, target?: MirrorOrder['target']): void {
  addTo(exchange, MIRRORS, { upstream, target });
}

/** Lets `edit` change the headers for the backend last of all, when `X-Real-IP` and `X-Forwarded-For` are among them. */
export function editUpstreamHeaders(exchange: Exchange, edit: (headers: HeaderList) => void): void {
  addTo(exchange, UPSTREAM_HEADER_EDITS, edit);
}

/** Lets `transformer` change an answer that the gateway gives by itself, before anything else sees it. It must not throw. */
export function transformReply(exchange: Exchange, transformer: ReplyTransformer): void {
  exchange.set(REPLY_TRANSFORMERS, [...(exchange.get(REPLY_TRANSFORMERS) ?? []), transformer]);
}

/** Shows `watcher` the response before any plugin has changed it. */
export function watchResponse(exchange: Exchange, watcher: ResponseWatcher): void {
  addTo(exchange, RESPONSE_WATCHERS, watcher);
}

/** Lets `encoder` give the response a content coding, after every body filter. It takes the place of an earlier one. */
export function encodeResponse(exchange: Exchange, encoder: ResponseEncoder): void {
  exchange.set(RESPONSE_ENCODER, encoder);
}

/**
 * Says whether the request's body is read whole before a backend is asked, or streamed from its first byte. Without this
 * call, only a body of unknown length is held, and only briefly.
 */
export function setRequestBuffering(exchange: Exchange, enabled: boolean): void {
  exchange.set(BUFFERS_REQUEST, enabled);
}

/** Says whether the response is read from the backend ahead of a slow client, as far as the memory budget allows. */
export function setResponseBuffering(exchange: Exchange, enabled: boolean): void {
  exchange.set(BUFFERS_RESPONSE, enabled);
}

/**
 * Lets `interceptor` replace the response, once, before any header filter sees it. The filters then see its reply. An
 * earlier interceptor is asked if this one lets the response through.
 */
export function interceptResponse(exchange: Exchange, interceptor: ResponseInterceptor): void {
  const earlier = exchange.get(RESPONSE_INTERCEPTOR);
  const both: ResponseInterceptor = (_exchange, response) =>
    interceptor(exchange, response) ?? earlier?.(exchange, response);
  exchange.set(RESPONSE_INTERCEPTOR, both);
}

/** Gives the request's line in the access log, without its newline; or undefined for no line. */
export type AccessLogLine = (exchange: Exchange) => string | undefined;

export const ACCESS_LOG_LINE = new Slot<AccessLogLine>();

/** Has the data plane's access log, if it keeps one, take this request's line from `line`. */
export function setAccessLogLine(exchange: Exchange, line: AccessLogLine): void {
  exchange.set(ACCESS_LOG_LINE, line);
}
