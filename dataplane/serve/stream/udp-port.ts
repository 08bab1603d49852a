import dgram, { type RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, isIPv6 } from 'node:net';
import type { Listener } from '../../model/model.ts';
import { plainAddress } from '../connections/connection-info.ts';
import type { BoundPort, PortContext } from '../connections/front.ts';
import { UdpSession } from './udp-session.ts';

const NO_IPV6 = new Set(['EAFNOSUPPORT', 'EADDRNOTAVAIL', 'EPROTONOSUPPORT']);

/** One bound UDP port, and a session for each client address. */
export class UdpPort implements BoundPort {
  readonly #context: PortContext;
  /** The one whose client was heard longest ago comes first. */
  readonly #sessions = new Map<string, UdpSession>();
  #listener: Listener | undefined;
  #socket: dgram.Socket | undefined;
  #local: AddressInfo | undefined;

  constructor(context: PortContext) {
    this.#context = context;
  }

  get number(): number | undefined {
    return this.#local?.port;
  }

  setListeners([listener]: readonly Listener[]): void {
    this.#listener = listener;
  }

  async listen(address: string | undefined, port: number): Promise<void> {
    try {
      await this.#bind(address ?? '::', port);
    } catch (error) {
      if (address !== undefined || !NO_IPV6.has((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await this.#bind('0.0.0.0', port);
    }
  }

  /** UDP has no way to ask a client to move. */
  beginDrain(): void {}

  /** Replies leave by the port itself, so sessions cannot outlast it. */
  async close(): Promise<void> {
    for (const session of this.#sessions.values()) session.destroy();
    await once(this.#socket!.close(), 'close');
  }

  async #bind(address: string, port: number): Promise<void> {
    const socket = dgram.createSocket(isIPv6(address) ? 'udp6' : 'udp4');
    try {
      const listening = once(socket, 'listening');
      socket.bind({ address, port, exclusive: true });
      await listening;
    } catch (error) {
      socket.close();
      throw error;
    }
    this.#socket = socket;
    this.#local = socket.address();
    socket.on('message', (datagram, client) => this.#receive(datagram, client));
    socket.on('error', (err) => this.#context.log.error({ err, port }, 'a datagram could not be received'));
  }

  #receive(datagram: Buffer, client: RemoteInfo): void {
    const listener = this.#listener!;
    // Nothing can be sent back to port 0.
    if (listener.fault !== undefined || client.port === 0) return;
    const key = `${client.address} ${client.port}`;
    const known = this.#sessions.get(key);
    const session = known ?? this.#open(key, client);
    this.#sessions.delete(key);
    this.#sessions.set(key, session);
    session.receive(datagram);
    if (known !== undefined) return;
    session.serve(this.#context.streams, listener.id, '');
    // After the plugins, so that a client that they turn away displaces no one.
    if (this.#sessions.size > this.#context.settings.maxUdpSessions) this.#sessions.values().next().value!.destroy();
  }

  #open(key: string, { address, port }: RemoteInfo): UdpSession {
    const connection = {
      remoteAddress: plainAddress(address),
      remotePort: port,
      localAddress: this.#local!.address,
      localPort: this.#local!.port,
      tls: undefined,
      stream: 'udp',
    } as const;
    return new UdpSession(connection, {
      reply: (datagram) => this.#socket!.send(datagram, port, address),
      forget: () => this.#sessions.delete(key),
    });
  }
}
