/** A request that a plugin makes for its client, and that the gateway serves as if the client had sent it. */
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import type { HttpResponse } from '../../sdk/http-client.ts';
import type { Subrequest } from '../../sdk/side-request.ts';
import { startTimer } from '../../sdk/timers.ts';
import { HeaderList } from '../../wire/message/headers.ts';
import { ProtocolError } from '../../wire/message/protocol-error.ts';
import { tooLarge } from '../exchange/body-budget.ts';
import type { Downstream } from '../exchange/downstream.ts';
import type { LiveExchange } from '../exchange/exchange.ts';
import { errorReply } from '../exchange/replies.ts';
import { requestTarget } from '../exchange/target.ts';

/** What proxies say of the client. A subrequest has its parent's, since no proxy has seen its own. */
const OF_THE_CLIENT = ['Forwarded', 'X-Forwarded-For', 'X-Forwarded-Proto', 'X-Forwarded-Port', 'X-Real-IP'];
const OF_THE_CONNECTION = [
  'connection',
  'content-length',
  'expect',
  'keep-alive',
  'te',
  'transfer-encoding',
  'upgrade',
];

export async function serveSubrequest(
  parent: LiveExchange,
  { method, path, query = '', headers: given, body, timeoutMs }: Subrequest,
  mayReach: NonNullable<LiveExchange['mayReach']>,
): Promise<HttpResponse> {
  const { entrance, signal } = parent;
  signal.throwIfAborted();
  if (entrance === undefined) throw new Error('only an HTTP request can have subrequests');
  if (parent.mayReach !== undefined) return refusal(400, 'a subrequest cannot have subrequests');

  const headers = new HeaderList([...given.fields]);
  for (const name of [...OF_THE_CONNECTION, ...OF_THE_CLIENT, 'x-forwarded-host']) headers.delete(name);
  const authority = headers.get('host') ?? parent.incoming.authority;
  headers.set('Host', authority);
  if (body !== undefined) headers.set('Content-Length', String(body.length));
  const target = requestTarget(path, query);
  const client = new InnerClient(parent, body);
  let exchange: LiveExchange;
  try {
    const bodyLength = body?.length ?? 0;
    exchange = entrance.open(
      { method, target, httpVersion: '1.1', authority, headers, bodyLength, upgrade: undefined },
      client,
    );
  } catch (error) {
    if (error instanceof ProtocolError) return refusal(400, error.message);
    throw error;
  }
  for (const name of OF_THE_CLIENT) {
    headers.delete(name);
    for (const value of parent.headers.getAll(name)) headers.append(name, value);
  }
  exchange.mayReach = mayReach;
  client.exchange = exchange;

  const timer = startTimer(() => client.settle(refusal(504, 'no whole answer came in time')), timeoutMs);
  const leave = (): void => client.fail(signal.reason);
  signal.addEventListener('abort', leave);
  try {
    entrance.run(exchange);
    return await client.response;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', leave);
    exchange.onClientGone();
  }
}

function refusal(status: number, reason: string): HttpResponse {
  const headers = HeaderList.from({ 'Content-Type': 'application/json' });
  return { status, headers, body: Buffer.from(errorReply(status, reason).body as string) };
}

/** Stands where a listener's connection would, and holds the response in the parent's memory. */
class InnerClient implements Downstream {
  readonly connection: ConnectionInfo;
  readonly bytesReceived: number;
  bytesSent = 0;
  exchange!: LiveExchange;
  settle!: (response: HttpResponse) => void;
  fail!: (error: unknown) => void;
  readonly response: Promise<HttpResponse>;
  readonly #parent: LiveExchange;
  readonly #chunks: Buffer[] = [];
  #head = { status: 0, headers: new HeaderList() };
  #unread: Buffer | undefined;

  constructor(parent: LiveExchange, body: Buffer | undefined) {
    const { localAddress, localPort, tls } = parent.connection;
    // The peer is the client itself. Were it a trusted proxy, headers that the client wrote would be believed.
    this.connection = {
      remoteAddress: parent.clientAddress,
      remotePort: parent.clientPort,
      localAddress,
      localPort,
      tls,
    };
    this.bytesReceived = body?.length ?? 0;
    this.#parent = parent;
    this.#unread = body;
    this.response = new Promise((resolve, reject) => ([this.settle, this.fail] = [resolve, reject]));
  }

  readBody(): void {
    const body = this.#unread;
    if (body === undefined) return;
    this.#unread = undefined;
    queueMicrotask(() => {
      if (!this.exchange.finished) this.exchange.onBody(body);
      if (!this.exchange.finished) this.exchange.onBodyEnd(undefined);
    });
  }

  /** The body comes in one piece, so there is nothing to hold back. */
  pauseBody(): void {}

  writeHead(status: number, headers: HeaderList): void {
    this.#head = { status, headers };
  }

  write(chunk: Buffer): boolean {
    const { memory, maxBufferedBytes } = this.#parent;
    try {
      if ((this.bytesSent += chunk.length) > maxBufferedBytes) throw tooLarge(maxBufferedBytes);
      memory.reserve(chunk.length);
    } catch (error) {
      this.fail(error);
      return false;
    }
    if (this.exchange.incoming.method !== 'HEAD') this.#chunks.push(Buffer.from(chunk));
    return true;
  }

  end(): void {
    this.settle({ ...this.#head, body: Buffer.concat(this.#chunks) });
  }

  abort(): void {
    this.settle(refusal(502, 'the response was cut off'));
  }

  takeOver(): never {
    throw new Error('a subrequest has no connection to take over');
  }
}
