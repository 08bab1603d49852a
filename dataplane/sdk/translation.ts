/** For a plugin whose backend speaks another protocol than its client. */
import type { HeaderList } from '../wire/message/headers.ts';
import { type Exchange, Slot } from './exchange.ts';

/** Takes one response: its head, each piece of its body, and its end. */
export interface ResponseWriter {
  /** `bodyLength` is -1 when it is not known. */
  head(status: number, headers: HeaderList, bodyLength: number): void;
  /** A piece is valid only during the call. */
  write(chunk: Buffer): void;
  end(trailers?: HeaderList): void;
}

/** Returns what takes the backend's response. It writes the client's to `client`, as early or as late as it likes. */
export type ResponseTranslator = (client: ResponseWriter) => ResponseWriter;

export const RESPONSE_TRANSLATOR = new Slot<ResponseTranslator>();

/** Puts `translator` between the backend and every filter and cache, which see only what it writes. */
export function translateResponse(exchange: Exchange, translator: ResponseTranslator): void {
  exchange.set(RESPONSE_TRANSLATOR, translator);
}
