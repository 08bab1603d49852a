import { constants, type OutgoingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import { forbidsBody } from '../http1/response-head.ts';
import { HeaderList } from '../sdk/headers.ts';
import { sendFields, sizeOfFields } from './fields.ts';
import { MAX_MESSAGE_BYTES, setGrpcStatus } from './grpc.ts';

/** The highest status that node:http2 sends. */
const MAX_STATUS = 599;
/** The head of a body up to this size waits for its first bytes, which are mostly all of it. */
const MAX_HELD_BYTES = 16 * 1024;

/** Frames the response on one stream. */
export class StreamResponse {
  /** Headers count as they are before compression. */
  bytesSent = 0;
  readonly #stream: ServerHttp2Stream;
  readonly #isHead: boolean;
  readonly #onSent: () => void;
  #status = 0;
  #headers = new HeaderList();
  #length = -1;
  #written = 0;
  #streaming = false;
  #ended = false;
  #trailers: HeaderList | undefined;
  /** The body of an error that goes out as a gRPC status. */
  #errorBody: Buffer | undefined;
  /** A whole small body. It waits for `end`, since a response known to have no trailers is much cheaper to send. */
  #heldBody: Buffer | undefined;
  #headWaitsForBody = false;

  /** `onSent` is called once the last frame is on its way. */
  constructor(stream: ServerHttp2Stream, isHead: boolean, onSent: () => void) {
    this.#stream = stream;
    this.#isHead = isHead;
    this.#onSent = onSent;
  }

  get #open(): boolean {
    return !this.#stream.closed && !this.#stream.destroyed;
  }

  /** A head with no body waits for `end`, so that it can end the stream: gRPC's trailers-only response must. */
  begin(status: number, headers: HeaderList, length: number, asGrpcError: boolean): void {
    this.#status = status > MAX_STATUS ? 502 : status;
    this.#headers = headers;
    this.#length = length;
    if (asGrpcError) this.#errorBody = Buffer.alloc(0);
    else if (length === 0 || !this.#mayHaveBody()) return;
    else if (length > 0 && length <= MAX_HELD_BYTES) this.#headWaitsForBody = true;
    else this.#sendHead('streamed');
  }

  write(chunk: Buffer, lent: boolean): boolean {
    if (this.#errorBody !== undefined) {
      const size = Math.min(this.#errorBody.length + chunk.length, MAX_MESSAGE_BYTES);
      this.#errorBody = Buffer.concat([this.#errorBody, chunk], size);
    }
    if (this.#headWaitsForBody) {
      this.#headWaitsForBody = false;
      if (chunk.length === this.#length) this.#heldBody = lent ? Buffer.from(chunk) : chunk;
      else this.#sendHead('streamed');
    }
    if (!this.#streaming || !this.#open) return true;
    if (this.#length >= 0) chunk = chunk.subarray(0, this.#length - this.#written);
    this.#written += chunk.length;
    this.bytesSent += chunk.length;
    return chunk.length === 0 || this.#stream.write(lent ? Buffer.from(chunk) : chunk);
  }

  end(trailers: HeaderList | undefined): void {
    if (this.#heldBody !== undefined) {
      if (trailers === undefined) return this.#sendWhole(this.#heldBody);
      this.#sendHead('streamed');
      this.write(this.#heldBody, false);
    }
    if (this.#errorBody !== undefined) this.#becomeGrpcError(this.#errorBody.toString());
    else if (this.#headWaitsForBody || (this.#streaming && this.#written < this.#length)) return this.reset();
    this.#ended = true;
    this.#trailers = trailers;
    if (!this.#streaming) this.#sendHead(trailers !== undefined && this.#mayHaveBody() ? 'streamed' : 'none');
    if (!this.#streaming) this.#onSent();
    else if (this.#open) this.#stream.end();
  }

  /** Ends a gRPC response that has begun with a status, which says more to a client than a reset. */
  failGrpc(status: number, reason: string): void {
    if (!this.#streaming) return this.reset();
    const trailers = new HeaderList();
    setGrpcStatus(trailers, status, reason);
    this.end(trailers);
  }

  reset(): void {
    if (this.#open) this.#stream.close(constants.NGHTTP2_INTERNAL_ERROR);
  }

  #mayHaveBody(): boolean {
    return !this.#isHead && !forbidsBody(this.#status) && this.#status !== 205;
  }

  #becomeGrpcError(text: string): void {
    this.#headers = new HeaderList([...this.#headers.fields]);
    this.#headers.set('content-type', 'application/grpc');
    setGrpcStatus(this.#headers, this.#status, text);
    this.#status = 200;
    this.#length = -1;
  }

  #sendWhole(body: Buffer): void {
    this.#sendHead('whole');
    this.bytesSent += body.length;
    if (this.#open) this.#stream.end(body, this.#onSent);
  }

  #sendHead(body: 'none' | 'whole' | 'streamed'): void {
    if (!this.#open) return;
    const streaming = body === 'streamed';
    const own: OutgoingHttpHeaders = { ':status': this.#status };
    const sized = this.#length >= 0 && !forbidsBody(this.#status) && !this.#headers.has('grpc-status');
    if (sized) own['content-length'] = this.#length;
    this.bytesSent += sizeOfFields(this.#headers);
    this.#streaming = streaming;
    // Waiting for trailers also keeps Node from ending the body properly just ahead of a reset.
    const options = { endStream: body === 'none', waitForTrailers: streaming };
    if (streaming) this.#stream.once('wantTrailers', () => this.#sendTrailers());
    sendFields(own, this.#headers, (fields) => this.#stream.respond(fields, options));
  }

  #sendTrailers(): void {
    if (!this.#ended || !this.#open) return;
    sendFields({}, this.#trailers, (fields) => this.#stream.sendTrailers(fields));
    this.#onSent();
  }
}
