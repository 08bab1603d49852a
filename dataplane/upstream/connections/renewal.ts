import type { Ssl } from '../../model/model.ts';
import type { Dialer } from './dialer.ts';
import type { Transport, UpstreamCall, UpstreamHandler, UpstreamRequest } from './transport.ts';

/** A transport whose client certificate is an ssl object. When that changes, new requests get new connections. */
export class RenewingTransport implements Transport {
  readonly #findSsl: () => Ssl | undefined;
  readonly #create: (ssl: Ssl | undefined) => Transport;
  #ssl: Ssl | undefined;
  #transport: Transport | undefined;
  #closed = false;

  constructor(findSsl: () => Ssl | undefined, create: (ssl: Ssl | undefined) => Transport) {
    this.#findSsl = findSsl;
    this.#create = create;
  }

  get dialer(): Dialer | undefined {
    return this.#current().dialer;
  }

  send(request: UpstreamRequest, handler: UpstreamHandler, fresh: boolean): UpstreamCall {
    return this.#current().send(request, handler, fresh);
  }

  close(): void {
    this.#closed = true;
    this.#transport?.close();
  }

  #current(): Transport {
    const ssl = this.#findSsl();
    if (this.#transport === undefined || ssl?.cert !== this.#ssl?.cert || ssl?.key !== this.#ssl?.key) {
      this.#transport?.close();
      this.#transport = this.#create(ssl);
      if (this.#closed) this.#transport.close();
    }
    this.#ssl = ssl;
    return this.#transport;
  }
}
