import type { ResponseTranslator, ResponseWriter } from '../../sdk/translation.ts';
import type { LiveExchange } from '../exchange/exchange.ts';

/** Joins a plugin's translator to an exchange. What it throws fails that exchange alone. */
export function startTranslation(exchange: LiveExchange, translator: ResponseTranslator): ResponseWriter {
  let backend: ResponseWriter | undefined;
  let backendEnded = false;
  const client: ResponseWriter = {
    head: (status, headers, bodyLength) =>
      void exchange.beginResponse({ status, headers, bodyLength, source: 'upstream' }),
    write: (chunk) => exchange.writeResponse(chunk, true),
    end(trailers) {
      // A translator that has given up must not leave the backend sending.
      if (!backendEnded) exchange.producer?.abort();
      exchange.endResponse(trailers);
    },
  };
  const pass = (event: (writer: ResponseWriter) => void): void => {
    try {
      if (!exchange.finished) event((backend ??= translator(client)));
    } catch (error) {
      exchange.failInPlugin('response translator', error);
    }
  };
  return {
    head: (status, headers, bodyLength) => pass((writer) => writer.head(status, headers, bodyLength)),
    write: (chunk) => pass((writer) => writer.write(chunk)),
    end(trailers) {
      backendEnded = true;
      pass((writer) => writer.end(trailers));
    },
  };
}
