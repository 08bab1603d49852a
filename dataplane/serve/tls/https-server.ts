import type { Listener, Ssl } from '../../model/model.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { Ssls } from '../../runtime/live/ssls.ts';
import { compileRegex } from '../../sdk/regex.ts';
import type { Connections } from '../connections/connections.ts';
import type { PortContext } from '../connections/front.ts';
import { HttpServer } from '../http/http-front.ts';
import { type ClientIdentity, requiredAuthority } from '../../sdk/client-identity.ts';

type SslClient = NonNullable<Ssl['client']>;
type Denial = [status: number, reason: string];

/** APISIX's default for an ssl's `client.depth`. */
export const DEFAULT_DEPTH = 1;

const MISDIRECTED: Denial = [421, 'this connection was opened for another host; open one for this host'];
const OUTDATED: Denial = [421, 'this host now needs a client certificate that this connection has not shown'];
const NO_CERTIFICATE: Denial = [400, 'this path needs a valid client certificate'];

const exemptPaths = new WeakMap<SslClient, ReturnType<typeof compileRegex>[]>();

/** What a handshake settled. */
export interface TlsSession {
  readonly serverName: string;
  readonly ssl: Ssl;
  readonly identity: ClientIdentity;
  /** Looks among the port's current listeners. */
  listenerFor(name: string): Listener | undefined;
}

/** Serves HTTP on one TLS connection, and holds each request to the rules of its own Host, not those of the SNI. */
export class HttpsServer extends HttpServer {
  readonly #session: TlsSession;
  readonly #ssls: Ssls;
  #outdated = false;

  constructor(context: PortContext, connections: Connections, session: TlsSession) {
    super(context, connections);
    this.#session = session;
    this.#ssls = context.ssls;
  }

  override get draining(): boolean {
    return this.#outdated || super.draining;
  }

  override run(exchange: LiveExchange): void {
    let denial: Denial | undefined;
    try {
      denial = exchange.listenerId === '' ? undefined : this.#judge(exchange);
    } catch (error) {
      return exchange.failInPlugin('skip_mtls_uri_regex', error);
    }
    if (denial === OUTDATED) this.#outdated = true;
    if (denial === undefined) super.run(exchange);
    else exchange.onRequestError(...denial);
  }

  protected listenerFor(host: string): Listener | undefined {
    return this.#session.listenerFor(host);
  }

  #judge({ host, path }: LiveExchange): Denial | undefined {
    const { serverName, identity, ssl: shown } = this.#session;
    const listener = this.listenerFor(host)!;
    if (listener.protocol !== 'HTTPS' || (host !== serverName && listener !== this.listenerFor(serverName))) {
      return MISDIRECTED;
    }
    if (requiredAuthority(listener) !== undefined && !identity.meets(listener.tls!.client!)) return OUTDATED;

    const [ssl] = this.#ssls.forName(listener, host);
    if (ssl?.fault !== undefined) return MISDIRECTED;
    if (ssl?.client === undefined) return undefined;
    if (ssl.id !== shown.id) return host === serverName ? OUTDATED : MISDIRECTED;
    if (identity.meets(ssl.client, DEFAULT_DEPTH) || isExempt(ssl.client, path)) return undefined;
    return ssl.client.ca === shown.client?.ca ? NO_CERTIFICATE : OUTDATED;
  }
}

function isExempt(client: SslClient, path: string): boolean {
  if (!exemptPaths.has(client)) {
    exemptPaths.set(client, client.skip_mtls_uri_regex?.map((pattern) => compileRegex(pattern)) ?? []);
  }
  return exemptPaths.get(client)!.some((pattern) => pattern.test(path));
}
