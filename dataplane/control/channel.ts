import { messageOf } from '../model/error.ts';

/** A call without an `id` wants no reply. */
type Call = { id?: number; name: string; input: unknown };
type Reply = { id: number; output?: unknown; error?: string };
export type Message = Call | Reply;

/** Serves a call from the other process. It may return a promise. */
export type CallHandler = (name: string, input: unknown) => unknown;

/** Calls between two processes, in both directions and in order. All of one event-loop turn leave as one batch. */
export class Channel {
  readonly #send: (batch: Message[]) => void;
  readonly #handle: CallHandler;
  readonly #waiting = new Map<number, { resolve(output: unknown): void; reject(error: Error): void }>();
  #outbox: Message[] = [];
  #nextId = 0;
  #closedBy: Error | undefined;

  constructor(send: (batch: Message[]) => void, handle: CallHandler) {
    this.#send = send;
    this.#handle = handle;
  }

  call(name: string, input: unknown): Promise<unknown> {
    if (this.#closedBy !== undefined) return Promise.reject(this.#closedBy);
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      this.#waiting.set(id, { resolve, reject });
      this.#post({ id, name, input });
    });
  }

  notify(name: string, input: unknown): void {
    this.#post({ name, input });
  }

  receive(batch: Message[]): void {
    for (const message of batch) {
      if ('name' in message) this.#serve(message);
      else this.#onReply(message);
    }
  }

  /** Fails the calls that are waiting, and all later ones. */
  close(reason: Error): void {
    this.#closedBy = reason;
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }

  #serve({ id, name, input }: Call): void {
    if (id === undefined) return void this.#handle(name, input);
    new Promise((resolve) => resolve(this.#handle(name, input))).then(
      (output) => this.#post({ id, output }),
      (error: unknown) => this.#post({ id, error: messageOf(error) }),
    );
  }

  #onReply({ id, output, error }: Reply): void {
    const caller = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error === undefined) caller?.resolve(output);
    else caller?.reject(new Error(error));
  }

  #post(message: Message): void {
    if (this.#outbox.push(message) > 1) return;
    setImmediate(() => {
      const batch = this.#outbox;
      this.#outbox = [];
      if (this.#closedBy === undefined) this.#send(batch);
    });
  }
}
