import type { Logger } from 'pino';
import { messageOf } from '../../model/error.ts';
import { jsonReply, type Reply } from '../../sdk/exchange.ts';
import type { PubSubDefinition } from '../../sdk/pubsub.ts';
import { tlsOptionsOf } from '../../upstream/connections/dialer.ts';
import type { LiveUpstream } from '../../upstream/endpoints/contract.ts';
import type { LiveExchange } from '../exchange/exchange.ts';

const WEBSOCKET_KEY = /^[+/0-9A-Za-z]{22}==$/;
const NOT_A_HANDSHAKE = jsonReply(
  400,
  { error_msg: 'this route serves only WebSocket clients, of version 13 over HTTP/1.1' },
  { 'Sec-WebSocket-Version': '13' },
);

/** Takes the place of proxying, for an upstream whose scheme is a messaging system. */
export function servePubSub(
  exchange: LiveExchange,
  upstream: LiveUpstream,
  system: PubSubDefinition,
  log: Logger,
): void {
  if (!isHandshake(exchange)) return exchange.reply(NOT_A_HANDSHAKE);
  accept(exchange, upstream, system, log.child({ route: exchange.route?.config.id, scheme: system.scheme }))
    .then((reply) => exchange.reply(reply))
    .catch((error: unknown) => exchange.failInPlugin(system.scheme, error));
}

function isHandshake({ incoming, headers }: LiveExchange): boolean {
  return (
    incoming.method === 'GET' &&
    incoming.bodyLength === 0 &&
    incoming.upgrade?.toLowerCase() === 'websocket' &&
    headers.get('sec-websocket-version') === '13' &&
    WEBSOCKET_KEY.test(headers.get('sec-websocket-key') ?? '')
  );
}

async function accept(
  exchange: LiveExchange,
  upstream: LiveUpstream,
  system: PubSubDefinition,
  log: Logger,
): Promise<Reply> {
  const { tls } = upstream.config!;
  const [{ Codec, converse }] = await Promise.all([import('./conversation.ts'), upstream.pending]);
  const codec = Codec.of(system);
  const session = await system.open(
    {
      timeouts: exchange.route?.config.timeout ?? upstream.timeouts,
      tls: tls && tlsOptionsOf(tls),
      nodes: () => upstream.endpoints.map(({ host, address, port }) => ({ host, address, port })),
    },
    exchange,
  );
  const close = (): void => {
    Promise.resolve()
      .then(() => session.close?.())
      .catch((error: unknown) => log.warn({ reason: messageOf(error) }, 'a PubSub session did not close cleanly'));
  };
  if (exchange.signal.aborted) close();
  else exchange.signal.addEventListener('abort', close);
  return { status: 101, takeOver: (socket) => converse(socket, exchange, codec, session, log) };
}
