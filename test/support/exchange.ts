import type { Downstream } from '../../dataplane/proxy/exchange/downstream.ts';
import { LiveExchange } from '../../dataplane/proxy/exchange/exchange.ts';
import { HeaderList } from '../../dataplane/sdk/index.ts';

interface FakeRequest {
  method?: string;
  target?: string;
  headers?: Record<string, string | string[]>;
  body?: string | Buffer;
  clientAddress?: string;
}

/** A real exchange with no socket under it, for code that only reads requests. */
export function fakeExchange({ method = 'GET', target = '/', headers = {}, body, clientAddress }: FakeRequest = {}) {
  const list = HeaderList.from(headers);
  const connection = {
    remoteAddress: clientAddress ?? '127.0.0.1',
    remotePort: 50000,
    localAddress: '127.0.0.1',
    localPort: 9080,
    tls: undefined,
  };
  const exchange = new LiveExchange(
    {
      method,
      target,
      httpVersion: '1.1',
      authority: list.get('host') ?? 'localhost',
      headers: list,
      bodyLength: 0,
      upgrade: undefined,
    },
    { connection } as Downstream,
    { maxBufferedBodyBytes: Infinity, onPluginError() {}, onFinish() {} },
  );
  exchange.listenerId = 'http';
  if (body !== undefined) exchange.setBody(Buffer.from(body));
  return exchange;
}
