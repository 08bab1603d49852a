import { Client } from 'undici';
import {
  EXPLAIN_PATH,
  type ExplainRequest,
  type Explanation,
  HEALTH_PATH,
  PUSH_PATH,
  type Push,
  type PushResult,
  type PushTarget,
  type RequestCounts,
  TRAFFIC_PATH,
  type UpstreamHealth,
  isRequestCounts,
} from '../../dataplane/index.ts';

const CONNECT_TIMEOUT_MS = 2000;
const ANSWER_TIMEOUT_MS = 10_000;
/** A data plane compiles a push before it answers, so a large one gets longer. */
const TIMEOUT_PER_CHANGE_MS = 1;
/** The controller serves every namespace, and a pod is in the hands of one. */
const MAX_ANSWER_BYTES = 32 * 1024 * 1024;

export class TokenRefused extends Error {}

/** The only certificate to trust, and the name in it. */
interface Trust {
  ca: string;
  servername: string;
}

/** A data plane in another process, reached over one kept connection. */
export class HttpPushTarget implements PushTarget {
  readonly #origin: string;
  readonly #headers: Record<string, string>;
  readonly #trust: Trust | undefined;
  #client: Client | undefined;

  constructor(url: string | URL, token: string, trust?: Trust) {
    this.#trust = trust;
    this.#origin = new URL(url).origin;
    this.#headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  }

  async push(push: Push): Promise<PushResult> {
    const { statusCode, body } = await this.#connection().request({
      method: 'POST',
      path: PUSH_PATH,
      headers: this.#headers,
      body: JSON.stringify(push),
      headersTimeout: ANSWER_TIMEOUT_MS + push.changes.length * TIMEOUT_PER_CHANGE_MS,
    });
    const answer = parseAnswer(await body.text());
    if (statusCode === 200 && isResult(answer)) return answer;
    const reason =
      typeof answer['error'] === 'string' ? answer['error'] : 'this is not the control port of a data plane';
    throw new (statusCode === 401 ? TokenRefused : Error)(`${this.#origin} answered ${statusCode}: ${reason}`);
  }

  async traffic(): Promise<RequestCounts> {
    const options = { method: 'GET', path: TRAFFIC_PATH, headers: this.#headers, headersTimeout: ANSWER_TIMEOUT_MS };
    const { statusCode, body } = await this.#connection().request(options);
    const counts = parseAnswer(await body.text());
    if (statusCode === 200 && isRequestCounts(counts)) return counts;
    throw new Error(`${this.#origin} answered ${statusCode} without its request counts`);
  }

  async health(): Promise<UpstreamHealth[]> {
    const options = { method: 'GET', path: HEALTH_PATH, headers: this.#headers, headersTimeout: ANSWER_TIMEOUT_MS };
    const { statusCode, body } = await this.#connection().request(options);
    const { upstreams } = parseAnswer(await body.text());
    if (statusCode === 200 && Array.isArray(upstreams)) return upstreams as UpstreamHealth[];
    throw new Error(`${this.#origin} answered ${statusCode}`);
  }

  async explain(request: ExplainRequest): Promise<Explanation> {
    const options = { method: 'POST', path: EXPLAIN_PATH, headers: this.#headers, headersTimeout: ANSWER_TIMEOUT_MS };
    const { statusCode, body } = await this.#connection().request({ ...options, body: JSON.stringify(request) });
    const answer = parseAnswer(await body.text());
    const hasLists = ['plugins', 'backends', 'nearMisses', 'notes'].every((field) => Array.isArray(answer[field]));
    if (statusCode === 200 && hasLists) return answer as unknown as Explanation;
    throw new Error(`${this.#origin} answered ${statusCode} without an explanation`);
  }

  /** Drops the connection. A later push opens another. */
  close(): void {
    void this.#client?.destroy();
    this.#client = undefined;
  }

  #connection(): Client {
    this.#client ??= new Client(this.#origin, {
      connect: { ...this.#trust, rejectUnauthorized: true, timeout: CONNECT_TIMEOUT_MS },
      bodyTimeout: ANSWER_TIMEOUT_MS,
      maxResponseSize: MAX_ANSWER_BYTES,
    });
    return this.#client;
  }
}

function parseAnswer(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    return {};
  }
}

function isResult(answer: Record<string, unknown>): answer is PushResult {
  const { refusals } = answer;
  if (answer['outcome'] === 'live') return Array.isArray(refusals) && refusals.every(isRefusal);
  return answer['outcome'] === 'needs-snapshot' || answer['outcome'] === 'deposed';
}

function isRefusal(refusal: unknown): boolean {
  const { kind, id, reason } = Object(refusal) as Record<string, unknown>;
  return [kind, id, reason].every((field) => typeof field === 'string');
}
