import { type HeaderList, wireValue } from '../message/headers.ts';
import type { Outbox } from '../socket/outbox.ts';
import { joinFields, lastChunk } from './field-lines.ts';
import { upgradeLines } from './upgrade.ts';
import type { RequestHead } from './request-head.ts';
import { forbidsBody, httpDate, statusLine } from './response-head.ts';

type Framing = 'none' | 'sized' | 'chunked' | 'until-close';

/** Frames one response after another for a client. */
export class ResponseWriter {
  /** Whether the connection can carry another response after this one. */
  reusable = true;
  readonly #outbox: Outbox;
  #framing: Framing = 'none';
  #remaining = 0;

  constructor(outbox: Outbox) {
    this.#outbox = outbox;
  }

  /** Whether a clean close would pass for the end of the body. */
  get endsAtClose(): boolean {
    return this.#framing === 'until-close';
  }

  /** `request` is undefined when it could not be read. */
  begin(
    request: RequestHead | undefined,
    status: number,
    headers: HeaderList,
    length: number,
    keep: boolean,
    reason?: string,
  ): void {
    const modern = request?.httpVersion !== '1.0';
    let head = statusLine(status, reason) + joinFields(headers, true);
    if (status === 426 && headers.has('upgrade')) head += upgradeLines(headers.get('upgrade')!);
    if (wireValue(headers, 'date') === undefined) head += '\r\nDate: ' + httpDate();

    if (forbidsBody(status)) {
      this.#framing = 'none';
    } else if (length >= 0) {
      this.#framing = 'sized';
      head += '\r\nContent-Length: ' + length;
    } else {
      this.#framing = modern ? 'chunked' : 'until-close';
      if (modern && request?.method !== 'HEAD') head += '\r\nTransfer-Encoding: chunked';
    }
    if (request?.method === 'HEAD') this.#framing = 'none';
    this.#remaining = length;
    this.reusable = keep && this.#framing !== 'until-close';

    if (!this.reusable) head += '\r\nConnection: close';
    else if (!modern) head += '\r\nConnection: keep-alive';
    this.#outbox.writeText(head + '\r\n\r\n');
  }

  /** A 1xx response, ahead of the final one. */
  writeInterim(status: number, headers: HeaderList): void {
    this.#outbox.writeText(`${statusLine(status)}${joinFields(headers, true)}\r\n\r\n`);
  }

  write(chunk: Buffer, lent: boolean): void {
    if (this.#framing === 'chunked') return this.#outbox.writeChunk(chunk, lent);
    if (this.#framing === 'none') return;
    if (this.#framing === 'sized') {
      // Bytes past the stated length would be read as the next response.
      if (chunk.length > this.#remaining) chunk = chunk.subarray(0, this.#remaining);
      this.#remaining -= chunk.length;
    }
    this.#outbox.writeBytes(chunk, lent);
  }

  end(trailers: HeaderList | undefined): void {
    if (this.#framing === 'chunked') this.#outbox.writeText(lastChunk(trailers));
    else if (this.#framing === 'sized' && this.#remaining > 0) this.reusable = false;
  }
}
