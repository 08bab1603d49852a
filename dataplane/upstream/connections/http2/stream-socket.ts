import { Duplex } from 'node:stream';
import type { UpstreamCall, UpstreamFailure, UpstreamHandler } from '../transport.ts';

/** The rest of a call as a socket, for a stream that has become a tunnel. It takes over as the call's handler. */
export class StreamSocket extends Duplex implements UpstreamHandler {
  readonly #call: UpstreamCall;
  #onWritten: (() => void) | undefined;

  constructor(call: UpstreamCall) {
    super();
    this.#call = call;
  }

  onWritable(): void {
    const onWritten = this.#onWritten;
    this.#onWritten = undefined;
    onWritten?.();
  }

  onData(chunk: Buffer): void {
    if (!this.push(Buffer.from(chunk))) this.#call.pause();
  }

  onEnd(): void {
    this.push(null);
    // The call is over, so a write that waits for room would wait for good.
    this.onWritable();
  }

  onFailure({ reason }: UpstreamFailure): void {
    this.destroy(new Error(reason));
  }

  /** The head has come already, and no other follows it. */
  onResponse(): void {}
  onUpgrade(): void {}

  override _read(): void {
    this.#call.resume();
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: () => void): void {
    if (this.#call.write(chunk)) done();
    else this.#onWritten = done;
  }

  override _final(done: () => void): void {
    this.#call.end(undefined);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#call.abort();
    done(error);
  }
}
