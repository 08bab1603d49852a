import { Agent, request } from 'undici';
import { isJsonObject, type Json, type JsonObject, parseJson, systemReason } from '../../dataplane/index.ts';
import { type ObjectKind, type ObjectRef } from '../admin/objects/object.ts';

const TIMEOUT_MS = 60_000;

export interface AdminAccess {
  origin: string;
  key: string | undefined;
  /** Where the key came from, for the error when it is wrong. */
  keyName: string;
  tls?: { ca?: string; cert?: string; key?: string };
}

export interface Answer {
  status: number;
  body: Json | undefined;
  /** The server's own words for a failure. */
  reason: string;
}

/** Calls an Admin API, APISIX's or Sluice's. It throws when no later call could succeed either. */
export class AdminClient {
  readonly origin: string;
  readonly #access: AdminAccess;
  readonly #agent: Agent;

  constructor(access: AdminAccess) {
    this.origin = access.origin;
    this.#access = access;
    this.#agent = new Agent({ connect: { ...access.tls } });
  }

  async call(method: 'GET' | 'PUT' | 'POST', path: string, content?: JsonObject): Promise<Answer> {
    const { key, keyName } = this.#access;
    let status: number;
    let text: string;
    try {
      const response = await request(`${this.origin}/apisix/admin/${path}`, {
        method,
        headers: { 'content-type': 'application/json', ...(key !== undefined && { 'x-api-key': key }) },
        body: content && JSON.stringify(content),
        dispatcher: this.#agent,
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      status = response.statusCode;
      text = await response.body.text();
    } catch (error) {
      const cause = error instanceof AggregateError ? (error.errors[0] as unknown) : error;
      // Under TLS 1.3, a server that wants a client certificate just closes the connection.
      const wasClosed = /^(?:UND_ERR_SOCKET|ECONNRESET)$/.test(String((cause as NodeJS.ErrnoException).code));
      const hint = wasClosed ? '; it may want https, or a client certificate that it trusts' : '';
      throw new Error(`cannot reach ${this.origin}: ${systemReason(cause)}${hint}`, { cause: error });
    }
    if (status === 401) throw new Error(`${this.origin} wants an admin key; put the right one in ${keyName}`);
    const body = parseJson(text) as Json | undefined;
    const said = isJsonObject(body) ? (body['error_msg'] ?? body['message']) : undefined;
    const answer = { status, body, reason: typeof said === 'string' ? said : 'its answer gives no reason' };
    if (status >= 500) throw this.failure(`${method} ${path}`, answer);
    return answer;
  }

  failure(what: string, { status, reason }: Answer): Error {
    return new Error(`${this.origin} answered ${what} with ${status}: ${reason}`);
  }

  close(): Promise<void> {
    return this.#agent.close();
  }
}

export function pathOf({ kind, id }: ObjectRef): string {
  return `${collectionOf(kind)}/${id.split('/').map(encodeURIComponent).join('/')}`;
}

/** Credentials stand among the consumers, in the Admin API's paths and in apisix.yaml alike. */
export function collectionOf(kind: ObjectKind): string {
  return kind === 'credentials' ? 'consumers' : kind;
}
