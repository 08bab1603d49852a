import { Agent, type Dispatcher } from 'undici';
import { messageOf } from '../../../dataplane/index.ts';
import { StoreError, StoreOutage } from './contract.ts';
import { type EtcdTls, renewingConnector } from './etcd-connector.ts';

const ANSWER_TIMEOUT_MS = 5000;
/** gRPC's codes for a call that may have taken effect: unknown, deadline exceeded, internal and unavailable. */
const UNCERTAIN_CODES = new Set([2, 4, 13, 14]);
/** Failures on a connection that was already open, so the request may have arrived. */
const AFTER_SENDING = /^(?:UND_ERR_(?:SOCKET|HEADERS_TIMEOUT|BODY_TIMEOUT|DESTROYED)|ECONNRESET|EPIPE|ETIMEDOUT)$/;
/** From a member that is overloaded, or from a proxy before it. The call had no effect, and another member may take it. */
const TRY_ELSEWHERE = /^it answered (?:30[1278]|408|429):(?!.*database space exceeded)/;
const STALE_TOKEN = /invalid auth token|revision of auth store is old/;

export interface EtcdAccess {
  /** The members' client URLs. Each is tried in turn when one fails. */
  urls: string[];
  tls?: EtcdTls;
  /** Reads `tls` from its files again, which may have been renewed. */
  readTls?: () => EtcdTls;
  user?: { name: string; password: string };
}

/** etcd's answer to a request that it understood and will not carry out. */
class Rejection extends StoreError {}

/** Calls etcd's JSON gateway. Every failure is a StoreError. */
export class EtcdClient {
  readonly #access: EtcdAccess;
  readonly #agent: Agent;
  #member = 0;
  #token: string | undefined;

  constructor(access: EtcdAccess) {
    this.#access = access;
    this.#agent = new Agent({ connect: renewingConnector(access.tls, access.readTls) });
  }

  /** A call that `changes` something is sent again only when it certainly had no effect. */
  async call<Answer>(path: string, body: object, { changes = false } = {}): Promise<Answer> {
    for (let triesLeft = this.#access.urls.length + 1; ;) {
      const member = this.#member;
      try {
        const answer = await this.#post(path, body, await this.#authorise());
        return (await answer.json()) as Answer;
      } catch (error) {
        const failure = this.#explain(error, member, changes);
        if (STALE_TOKEN.test(failure.message)) this.#token = undefined;
        else if (error instanceof Rejection) throw failure;
        else this.#member = (member + 1) % this.#access.urls.length;
        if (failure.isUncertain || --triesLeft === 0) throw failure;
      }
    }
  }

  /** The messages of a streaming call, until `signal` or until the connection ends. */
  async *stream<Message>(path: string, body: object, signal: AbortSignal): AsyncGenerator<Message> {
    const input = await this.#post(path, body, await this.#authorise(), signal);
    let unfinished = '';
    for await (const chunk of input) {
      // Keys and values are in base64, so no character is split between chunks.
      const lines = (unfinished + String(chunk)).split('\n');
      unfinished = lines.pop()!;
      for (const line of lines) yield JSON.parse(line) as Message;
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }

  async #authorise(): Promise<string | undefined> {
    const { user } = this.#access;
    if (user !== undefined && this.#token === undefined) {
      const answer = await this.#post('/v3/auth/authenticate', user, undefined);
      this.#token = ((await answer.json()) as { token: string }).token;
    }
    return this.#token;
  }

  async #post(
    path: string,
    body: object,
    token: string | undefined,
    streamUntil?: AbortSignal,
  ): Promise<Dispatcher.ResponseData['body']> {
    const response = await this.#agent.request({
      origin: this.#access.urls[this.#member]!,
      method: 'POST',
      path,
      // A member that is cut off from its cluster then fails at once, and ends its watches.
      headers: { 'content-type': 'application/json', 'grpc-metadata-hasleader': 'true', authorization: token },
      body: JSON.stringify(body),
      signal: streamUntil,
      headersTimeout: ANSWER_TIMEOUT_MS,
      bodyTimeout: streamUntil ? 0 : ANSWER_TIMEOUT_MS,
    });
    if (response.statusCode === 200) return response.body;
    const { code, message } = parseFailure(await response.body.text());
    const reason = `it answered ${response.statusCode}: ${message}`;
    const isUncertain = code === undefined ? response.statusCode >= 500 : UNCERTAIN_CODES.has(code);
    throw isUncertain || TRY_ELSEWHERE.test(reason) ? new StoreError(reason, { isUncertain }) : new Rejection(reason);
  }

  #explain(error: unknown, member: number, changes: boolean): StoreError {
    const code = (error as NodeJS.ErrnoException).code ?? '';
    const mayHaveArrived = error instanceof StoreError ? error.isUncertain : AFTER_SENDING.test(code);
    const Failure = error instanceof Rejection ? StoreError : StoreOutage;
    return new Failure(`cannot use etcd at ${this.#access.urls[member]}: ${messageOf(error) || code}`, {
      cause: error,
      isUncertain: changes && (mayHaveArrived || error instanceof SyntaxError),
    });
  }
}

function parseFailure(text: string): { code?: number; message?: string } {
  try {
    return Object(JSON.parse(text)) as { code?: number; message?: string };
  } catch {
    return { message: text.trim().slice(0, 200) };
  }
}
