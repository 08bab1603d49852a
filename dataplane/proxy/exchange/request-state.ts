import type { Attempt, ConnectionInfo, Identity, Slot, UpstreamHandle, VariableValue } from '../../sdk/exchange.ts';
import { MemoryAccount } from '../../wire/memory/budget.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import type { IncomingRequest } from '../../wire/message/incoming-request.ts';
import { tooLarge } from './body-budget.ts';
import type { CompiledRoute } from './chain.ts';
import type { Downstream } from './downstream.ts';
import { RequestBody } from './request-body.ts';
import {
  hostOf,
  isPlainPath,
  isPlainQuery,
  normalisePath,
  normaliseQuery,
  requestTarget,
  restoreSpelling,
} from './target.ts';

const NO_BODY = Buffer.alloc(0);
const NO_ATTEMPTS: readonly Attempt[] = [];

/** The request half of an exchange: what the client sent, and what plugins have made of it. */
export class RequestState {
  readonly connection: ConnectionInfo;
  listenerId = '';
  readonly httpVersion: '1.0' | '1.1' | '2.0';
  readonly scheme: 'http' | 'https';
  readonly startedAt = Date.now();
  clientAddress: string;
  clientPort: number;
  method: string;
  readonly target: string;
  path: string;
  readonly originalPath: string;
  query: string;
  readonly host: string;
  readonly headers: HeaderList;
  bodyLength: number;

  route: CompiledRoute | undefined = undefined;
  matchedPath: string | undefined = undefined;
  matchedHost: string | undefined = undefined;
  identity: Identity | undefined = undefined;
  upstream: UpstreamHandle | undefined = undefined;
  upstreamPath: string;
  upstreamHost: string | undefined = undefined;
  attempts = NO_ATTEMPTS;

  /** As the listener read it, whatever plugins have changed since. */
  readonly incoming: IncomingRequest;
  /** Undefined when the request has no body. */
  requestBody: RequestBody | undefined;
  readonly downstream: Downstream;
  /** The most that is held of one body, in either direction. */
  readonly maxBufferedBytes: number;
  /** Whether the target has a spelling that `upstreamPath` and `query` may not hold. */
  readonly #isOddlySpelled: boolean;
  /** The parts of a target that needed no change. While plugins leave them so, it is sent as it came. */
  readonly #plainPath: string | undefined;
  readonly #plainQuery: string;
  #memory: MemoryAccount | undefined;
  #memoryReleased = false;
  #variables: Map<string, VariableValue> | undefined;
  /** Each slot, followed by its value. A request has few, and a Map costs more to make than searching them does. */
  #slots: unknown[] | undefined;

  /** Throws a ProtocolError for a path or host that has no sound meaning. */
  constructor(request: IncomingRequest, downstream: Downstream, maxBufferedBytes: number) {
    const { connection } = downstream;
    const { target } = request;
    this.incoming = request;
    this.downstream = downstream;
    this.maxBufferedBytes = maxBufferedBytes;
    this.connection = connection;
    this.httpVersion = request.httpVersion;
    this.scheme = connection.tls === undefined ? 'http' : 'https';
    this.clientAddress = connection.remoteAddress;
    this.clientPort = connection.remotePort;
    this.method = request.method;
    this.target = target;
    this.host = hostOf(request.authority);
    this.headers = request.headers;
    this.bodyLength = request.bodyLength;
    this.requestBody = request.bodyLength === 0 ? undefined : new RequestBody(downstream);

    const mark = target.indexOf('?');
    const rawPath = mark === -1 ? target : target.slice(0, mark);
    const normal = isPlainPath(rawPath) ? undefined : normalisePath(rawPath);
    this.path = this.originalPath = normal === undefined ? rawPath : normal.path;
    this.upstreamPath = normal === undefined ? rawPath : normal.encoded;
    const rawQuery = mark === -1 ? '' : target.slice(mark + 1);
    const hasPlainQuery = mark === -1 || isPlainQuery(rawQuery);
    this.query = hasPlainQuery ? rawQuery : normaliseQuery(rawQuery);
    const spelledLength = this.upstreamPath.length + (this.query === '' ? 0 : this.query.length + 1);
    this.#isOddlySpelled = spelledLength !== target.length;
    this.#plainPath =
      normal === undefined && rawPath !== '' && hasPlainQuery && !this.#isOddlySpelled ? rawPath : undefined;
    this.#plainQuery = this.query;
  }

  /** The path and query for the backend's request line. */
  upstreamTarget(): string {
    if (this.upstreamPath === this.#plainPath && this.query === this.#plainQuery) return this.target;
    const target = requestTarget(this.upstreamPath, this.query);
    return this.#isOddlySpelled ? restoreSpelling(target, this.target) : target;
  }

  get memory(): MemoryAccount {
    this.#memory ??= new MemoryAccount();
    if (this.#memoryReleased) this.#memory.close();
    return this.#memory;
  }

  protected releaseMemory(): void {
    this.#memoryReleased = true;
    this.#memory?.close();
  }

  get body(): Buffer | undefined {
    return this.requestBody === undefined ? NO_BODY : this.requestBody.buffered;
  }

  async readBody(limit = Infinity): Promise<Buffer> {
    const bound = Math.min(limit, this.maxBufferedBytes);
    if (this.bodyLength > bound) throw tooLarge(bound);
    const body = this.body ?? (await this.requestBody!.buffer(bound, this.memory));
    this.bodyLength = body.length;
    return body;
  }

  setBody(body: Buffer): void {
    // The length of anything else is not its size in bytes, and the backend would lose the framing.
    if (!Buffer.isBuffer(body)) throw new TypeError('setBody takes a Buffer');
    // The body that is replaced stays charged: whoever read it may still hold it.
    if (body !== this.body) this.memory.reserve(body.length);
    this.requestBody ??= new RequestBody(this.downstream);
    this.requestBody.buffered = body;
    this.bodyLength = body.length;
    this.headers.delete('transfer-encoding');
    this.headers.set('Content-Length', String(body.length));
  }

  limitBody(limit: number): void {
    if (this.bodyLength > limit) throw tooLarge(limit);
    if (this.requestBody !== undefined) this.requestBody.limit = Math.min(this.requestBody.limit, limit);
  }

  watchBody(watcher: (chunk: Buffer | undefined) => void): void {
    if (this.requestBody === undefined) watcher(undefined);
    else this.requestBody.watch(watcher);
  }

  get variables(): Map<string, VariableValue> {
    return (this.#variables ??= new Map());
  }

  customVariable(name: string): VariableValue {
    return this.#variables?.get(name);
  }

  get<Value>(slot: Slot<Value>): Value | undefined {
    const slots = this.#slots;
    if (slots === undefined) return undefined;
    for (let index = 0; index < slots.length; index += 2) if (slots[index] === slot) return slots[index + 1] as Value;
    return undefined;
  }

  set<Value>(slot: Slot<Value>, value: Value): void {
    const slots = this.#slots;
    if (slots === undefined) return void (this.#slots = [slot, value]);
    let index = 0;
    while (index < slots.length && slots[index] !== slot) index += 2;
    if (index === slots.length) slots.push(slot, value);
    else slots[index + 1] = value;
  }
}
