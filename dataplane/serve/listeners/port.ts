import { once } from 'node:events';
import net from 'node:net';
import type { Listener } from '../../model/model.ts';
import { realIpOf } from '../../model/real-ip.ts';
import type { Settings } from '../../model/settings.ts';
import { ForwardedPolicy } from '../../proxy/exchange/forwarded.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { plainAddress } from '../connections/connection-info.ts';
import { Connections } from '../connections/connections.ts';
import { type BoundPort, type Family, familyOf, type Front, type PortContext } from '../connections/front.ts';
import { HttpFront } from '../http/http-front.ts';
import { TcpFront } from '../stream/tcp-front.ts';
import { TlsFront } from '../tls/front.ts';
import { admitConnection, MAX_CLIENTS } from './connection-counts.ts';
import { ProxyPreface } from './proxy-preface.ts';

const BACKLOG = 4096;
const WARNING_INTERVAL_MS = 10_000;

/** One bound TCP port, shared by the listeners on it. It stays bound when they change their protocol. */
export class Port implements BoundPort {
  readonly #context: PortContext;
  /** The data plane's own, which the listeners' `timeouts` replace in the context. */
  readonly #settings: Settings;
  readonly #server: net.Server;
  readonly #connections = new Connections();
  #family: Family | undefined;
  #front: Front | undefined;
  /** Undefined on a port that takes no PROXY headers. */
  #sendsProxyHeader: ((address: string) => boolean) | undefined;
  readonly #warnedAt = new Map<string, number>();

  constructor(context: PortContext) {
    this.#context = { ...context };
    this.#settings = context.settings;
    this.#server = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.#accept(socket));
  }

  get number(): number | undefined {
    return (this.#server.address() as net.AddressInfo | null)?.port;
  }

  setListeners(listeners: readonly Listener[]): void {
    const settings = withTimeouts(this.#settings, listeners[0]!);
    this.#context.settings = settings;
    const realIp = realIpOf(listeners[0]!, settings);
    this.#context.forwarded = new ForwardedPolicy(settings, realIp);
    this.#sendsProxyHeader = realIp.proxy_protocol ? compileIpMatcher(realIp.from) : undefined;

    const family = familyOf(listeners[0]!);
    if (family !== this.#family) {
      // Connections of the old protocol keep the old front, which must not serve the new listeners.
      this.#front?.setListeners([]);
      this.#connections.closeWhenIdle();
      const FrontOfFamily = family === 'HTTP' ? HttpFront : family === 'TLS' ? TlsFront : TcpFront;
      this.#front = new FrontOfFamily(this.#context, this.#connections);
      this.#family = family;
    }
    this.#front!.setListeners(listeners);
  }

  async listen(address: string | undefined, port: number): Promise<void> {
    await once(this.#server.listen({ host: address, port, backlog: BACKLOG }), 'listening');
    this.#server.on('error', (err) => this.#context.log.error({ err, port }, 'a connection could not be accepted'));
  }

  beginDrain(): void {
    this.#connections.draining = true;
  }

  /** Frees the port at once. */
  close(graceMs: number): Promise<void> {
    this.#server.close();
    return this.#connections.close(graceMs);
  }

  #accept(socket: net.Socket): void {
    if (!admitConnection(socket)) {
      socket.destroy();
      return this.#warn({ clients: MAX_CLIENTS }, 'turning clients away; raise the limit on open files');
    }
    if (!this.#sendsProxyHeader?.(socket.remoteAddress ?? '')) return this.#front!.accept(socket);
    const peer = plainAddress(socket.remoteAddress);
    new ProxyPreface(socket, this.#connections, this.#context.settings.headTimeoutMs, {
      onHeader: () => this.#front!.accept(socket),
      onRefused: (reason) =>
        this.#warn(
          { peer, port: this.number, reason },
          'closed a connection from a proxy that must send a PROXY header',
        ),
    });
  }

  #warn(fields: object, message: string): void {
    if (performance.now() - (this.#warnedAt.get(message) ?? -Infinity) < WARNING_INTERVAL_MS) return;
    this.#warnedAt.set(message, performance.now());
    this.#context.log.warn(fields, message);
  }
}

function withTimeouts(settings: Settings, { timeouts }: Listener): Settings {
  if (timeouts === undefined) return settings;
  const milliseconds = (seconds: number | undefined, usual: number): number => (seconds ? seconds * 1000 : usual);
  return {
    ...settings,
    headTimeoutMs: milliseconds(timeouts.head, settings.headTimeoutMs),
    clientTimeoutMs: milliseconds(timeouts.client, settings.clientTimeoutMs),
    keepAliveTimeoutMs: milliseconds(timeouts.keep_alive, settings.keepAliveTimeoutMs),
  };
}
