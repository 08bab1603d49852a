/** Lets a plugin hide parts of a request from every logger, whichever of them runs first. */
import { type Exchange, HeaderList, Slot } from '../../sdk/index.ts';

/** A copy of what loggers may see of a request, for a mask to change. */
export interface LoggedRequest {
  /** The query as the client sent it, and as plugins left it. Both are encoded. */
  sentQuery: string;
  query: string;
  readonly headers: HeaderList;
  /** The start of the body, if a logger wants it. */
  body: string | undefined;
}

export type LogMask = (request: LoggedRequest) => void;

const MASKS = new Slot<Set<LogMask>>();

/** Adding the same mask again changes nothing. */
export function maskInLogs(exchange: Exchange, mask: LogMask): void {
  exchange.set(MASKS, (exchange.get(MASKS) ?? new Set<LogMask>()).add(mask));
}

/** The exchange as a log may show it, and `bodySample` likewise. */
export function withMasks(exchange: Exchange, bodySample?: string): { exchange: Exchange; body: string | undefined } {
  const masks = exchange.get(MASKS);
  if (masks === undefined) return { exchange, body: bodySample };
  const masked = (body: string | undefined): LoggedRequest => {
    const headers = new HeaderList([...exchange.headers.fields]);
    const request = { sentQuery: /\?(.*)/s.exec(exchange.target)?.[1] ?? '', query: exchange.query, headers, body };
    for (const mask of masks) mask(request);
    return request;
  };
  const { sentQuery, query, headers, body } = masked(bodySample);
  let buffered: { body: Buffer | undefined } | undefined;
  const replaced = {
    target: exchange.target.split('?', 1)[0] + (sentQuery === '' ? '' : `?${sentQuery}`),
    query,
    headers,
    // Only variables such as `post_arg_*` read it.
    get body() {
      if (buffered === undefined) {
        const text = masked(exchange.body?.toString()).body;
        buffered = { body: text === undefined ? undefined : Buffer.from(text) };
      }
      return buffered.body;
    },
  };
  const view = new Proxy(exchange, {
    get(original, key): unknown {
      const value: unknown = Reflect.get(Object.hasOwn(replaced, key) ? replaced : original, key);
      return typeof value === 'function' ? value.bind(original) : value;
    },
  });
  return { exchange: view, body };
}
