import type { Duplex } from 'node:stream';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { Forward, Pipeline } from '../../proxy/pipeline/pipeline.ts';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import type { LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { HeaderList } from '../../wire/message/headers.ts';
import { Attempts } from './attempts.ts';

/** The last step of the streams' pipeline. */
export const forwardStream: Forward = (exchange, upstream) => (exchange.downstream as StreamClient).forward(upstream);

/**
 * A TCP connection or a UDP session, which goes through routes and plugins as an exchange with nothing in its request.
 * A stream has no way to carry a reply, so any reply just ends it.
 */
export abstract class StreamClient implements Downstream {
  readonly connection: ConnectionInfo;
  abstract readonly bytesReceived: number;
  abstract readonly bytesSent: number;
  #exchange: LiveExchange | undefined;
  #attempts: Attempts | undefined;

  constructor(connection: ConnectionInfo) {
    this.connection = connection;
  }

  serve(pipeline: Pipeline, listenerId: string, serverName: string): void {
    const request = {
      method: '',
      target: '/',
      httpVersion: '1.1',
      authority: serverName,
      headers: new HeaderList(),
      bodyLength: 0,
      upgrade: undefined,
    } as const;
    this.#exchange = new LiveExchange(request, this, pipeline);
    this.#exchange.listenerId = listenerId;
    pipeline.run(this.#exchange);
  }

  forward(upstream: LiveUpstream): void {
    this.#attempts = new Attempts(this.#exchange!, upstream, (attempts) => this.connect(attempts));
    this.#attempts.start();
  }

  readBody(): void {}

  pauseBody(): void {}

  writeHead(): void {}

  write(): boolean {
    return true;
  }

  end(): void {
    this.destroy();
  }

  abort(): void {
    this.destroy();
  }

  takeOver(): Duplex {
    throw new Error('a stream cannot be taken over');
  }

  abstract destroy(): void;

  /** Tries `attempts.endpoint`, and tells `attempts` how that went. */
  protected abstract connect(attempts: Attempts): void;

  /** Ends the exchange, once the client's side has closed. */
  protected onClosed(): void {
    if (this.#exchange?.response?.source === 'upstream') this.#exchange.endResponse(undefined);
    else this.#exchange?.onClientGone();
  }
}
