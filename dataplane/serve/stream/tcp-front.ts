import type { Socket } from 'node:net';
import type { Listener } from '../../model/model.ts';
import type { Connections } from '../connections/connections.ts';
import type { Front, PortContext } from '../connections/front.ts';
import { TcpConnection } from './tcp-connection.ts';

/** The TCP listener of a port. */
export class TcpFront implements Front {
  readonly #context: PortContext;
  readonly #connections: Connections;
  #listener: Listener | undefined;

  constructor(context: PortContext, connections: Connections) {
    this.#context = context;
    this.#connections = connections;
  }

  setListeners([listener]: readonly Listener[]): void {
    this.#listener = listener;
  }

  accept(socket: Socket): void {
    if (this.#listener === undefined || this.#listener.fault !== undefined) socket.destroy();
    else new TcpConnection(socket, this.#connections).serve(this.#context.streams, this.#listener.id, '');
  }
}
