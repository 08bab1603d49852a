import type { Socket } from 'node:net';
import { Inbox, type InboxOwner } from '../node-internals/inbox.ts';
import { Outbox } from './outbox.ts';

/** Does what `from.pipe(to)` does, through the shared buffers: no buffer or write request is made for each read. */
export class Relay implements InboxOwner {
  readonly outbox: Outbox;
  readonly #from: Socket;
  readonly #onActivity: () => void;

  constructor(from: Socket, to: Socket, onActivity: () => void) {
    this.outbox = new Outbox(to);
    this.#from = from;
    this.#onActivity = onActivity;
    const passEnd = (): void => {
      this.outbox.flush();
      to.end();
    };
    to.on('drain', () => from.resume());
    if (from.readableEnded) passEnd();
    else from.on('end', passEnd);
    new Inbox(from, this);
  }

  onBytes(bytes: Buffer, end: number): void {
    this.#onActivity();
    this.outbox.writeBytes(bytes.subarray(0, end), true);
    if (this.outbox.backedUp) this.#from.pause();
  }
}
