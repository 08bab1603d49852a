import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { type WebSocket, WebSocketServer } from 'ws';
import { messageOf } from '../../model/error.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { PubSubError, type PubSubSession } from '../../sdk/pubsub.ts';
import { fieldLines } from '../../wire/http1/field-lines.ts';
import type { Codec, Command } from './codec.ts';

export { Codec } from './codec.ts';

/** A larger frame closes the socket. */
const MAX_FRAME_BYTES = 64 * 1024;
/** A client that has not been heard for two of these is gone, or has stopped reading. */
const HEARTBEAT_MS = 30_000;

/** Completes the handshake, and answers the client's commands in order until the socket closes. */
export function converse(socket: Duplex, exchange: Exchange, codec: Codec, session: PubSubSession, log: Logger): void {
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: MAX_FRAME_BYTES,
  });
  server.on('headers', (lines) => lines.push(...fieldLines(exchange.response!.headers).split('\r\n').slice(0, -1)));
  const request = { method: 'GET', url: exchange.target, headers: exchange.headers.toObject() };
  server.handleUpgrade(request as unknown as IncomingMessage, socket, Buffer.alloc(0), (client) => {
    new Conversation(client, codec, session, log).start();
    socket.resume();
  });
}

class Conversation {
  readonly #client: WebSocket;
  readonly #codec: Codec;
  readonly #session: PubSubSession;
  readonly #log: Logger;
  /** Undefined stands for a text frame. Reading stops while one is answered, so this holds one read's worth. */
  readonly #frames: (Buffer | undefined)[] = [];
  #wasHeard = true;
  #isWorking = false;
  #lastFailure: string | undefined;

  constructor(client: WebSocket, codec: Codec, session: PubSubSession, log: Logger) {
    this.#client = client;
    this.#codec = codec;
    this.#session = session;
    this.#log = log;
  }

  start(): void {
    const client = this.#client;
    const heartbeat = setInterval(() => {
      if (this.#isWorking) return;
      if (!this.#wasHeard) return client.terminate();
      this.#wasHeard = false;
      client.ping();
    }, HEARTBEAT_MS);
    client.on('close', () => clearInterval(heartbeat));
    // ws would answer every ping, and queue the answers without end for a client that does not read.
    client.on('ping', (data) => client.bufferedAmount < MAX_FRAME_BYTES && client.pong(data));
    client.on('pong', () => (this.#wasHeard = true));
    // ws has already begun to close, with the code that says why.
    client.on('error', (error) => this.#log.info({ reason: error.message }, 'closing a PubSub socket'));
    client.on('message', (frame: Buffer, isBinary) => {
      if (this.#frames.push(isBinary ? frame : undefined) === 1) void this.#answerAll();
    });
  }

  async #answerAll(): Promise<void> {
    const client = this.#client;
    client.pause();
    for (; this.#frames.length > 0 && client.readyState === client.OPEN; this.#frames.shift()) {
      this.#isWorking = true;
      const answer = await this.#answer(this.#frames[0]);
      this.#isWorking = false;
      this.#wasHeard = true;
      await new Promise((sent) => client.send(answer, sent));
    }
    this.#frames.length = 0;
    client.resume();
  }

  async #answer(frame: Buffer | undefined): Promise<Uint8Array> {
    const command = frame && this.#codec.decode(frame);
    if (command === undefined) return this.#error(0n, 'wrong command: expected a binary frame with a PubSubReq');
    try {
      return await this.#run(command);
    } catch (error) {
      const isTold = error instanceof PubSubError;
      if (!isTold || error.cause !== undefined) this.#report(command, messageOf(isTold ? error.cause : error));
      return this.#error(command.sequence, isTold ? error.message : "the command failed; the gateway's log says why");
    }
  }

  async #run({ sequence, name, fields }: Command): Promise<Uint8Array> {
    if (name === 'ping') return this.#codec.encode(sequence, 'pong', fields);
    const handler = name === undefined ? undefined : this.#session.commands[name];
    if (handler === undefined) throw new PubSubError('unknown command');
    const answer = this.#codec.encode(sequence, name!, await handler(fields as never));
    this.#lastFailure = undefined;
    return answer;
  }

  /** A client that polls through an outage is logged once. */
  #report({ name }: Command, reason: string): void {
    if (reason !== this.#lastFailure) this.#log.warn({ command: name, reason }, 'a PubSub command failed');
    this.#lastFailure = reason;
  }

  #error(sequence: bigint, message: string): Uint8Array {
    return this.#codec.encode(sequence, 'error', { code: 0, message });
  }
}
