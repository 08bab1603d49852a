import { forbidsBody, httpDate } from '../http1/response-head.ts';
import { HeaderList } from '../message/headers.ts';
import { MAX_MESSAGE_BYTES, setGrpcStatus } from './grpc.ts';
import { encodeField, encodeFields, encodeStatus } from './hpack/encoder.ts';
import type { StreamOutput } from './stream-output.ts';

/** An error of the gateway's own, on its way to becoming a gRPC status. */
interface GrpcError {
  readonly status: number;
  readonly headers: HeaderList;
  body: Buffer;
}

/** Frames the response on one stream. */
export class StreamResponse {
  readonly #output: StreamOutput;
  /** A head with no body waits for `end`, so that it can end the stream: gRPC's trailers-only response must. */
  #heldHead = '';
  #mayHaveBody = false;
  /** What Content-Length still promises, or -1. */
  #owed = -1;
  #streaming = false;
  #grpcError: GrpcError | undefined;

  constructor(output: StreamOutput) {
    this.#output = output;
  }

  /** Whether the head has gone out ahead of a body. */
  get streaming(): boolean {
    return this.#streaming;
  }

  begin(status: number, headers: HeaderList, length: number, isHead: boolean): void {
    const head = encodeHead(status, headers, length);
    this.#mayHaveBody = !isHead && !forbidsBody(status);
    this.#streaming = this.#mayHaveBody && length !== 0;
    if (!this.#streaming) return void (this.#heldHead = head);
    this.#owed = length;
    this.#output.writeFields(head);
  }

  beginGrpcError(status: number, headers: HeaderList): void {
    this.#grpcError = { status, headers: new HeaderList([...headers.fields]), body: Buffer.alloc(0) };
  }

  write(chunk: Buffer, lent: boolean): boolean {
    const error = this.#grpcError;
    if (error !== undefined) {
      error.body = Buffer.concat([error.body, chunk], Math.min(error.body.length + chunk.length, MAX_MESSAGE_BYTES));
    }
    if (!this.#streaming) return true;
    if (this.#owed !== -1) {
      if (chunk.length > this.#owed) chunk = chunk.subarray(0, this.#owed);
      this.#owed -= chunk.length;
    }
    return this.#output.writeData(chunk, lent);
  }

  /** False if the body is short of its stated length, and so cannot be ended. */
  end(trailers: HeaderList | undefined): boolean {
    if (this.#owed > 0) return false;
    const last = trailers === undefined ? '' : encodeFields(trailers);
    if (this.#streaming) {
      this.#output.end(last);
    } else if (this.#grpcError !== undefined) {
      this.#output.end(encodeGrpcError(this.#grpcError));
    } else if (last !== '' && this.#mayHaveBody) {
      this.#output.writeFields(this.#heldHead);
      this.#output.end(last);
    } else {
      this.#output.end(this.#heldHead);
    }
    return true;
  }
}

function encodeHead(status: number, headers: HeaderList, length: number): string {
  let head = encodeStatus(status) + encodeFields(headers);
  if (!headers.has('date')) head += encodeField('date', httpDate());
  if (length < 0 || forbidsBody(status) || headers.has('grpc-status')) return head;
  return head + encodeField('content-length', String(length));
}

function encodeGrpcError({ status, headers, body }: GrpcError): string {
  headers.set('content-type', 'application/grpc');
  setGrpcStatus(headers, status, body.toString());
  return encodeHead(200, headers, -1);
}
