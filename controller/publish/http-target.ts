import { Client } from 'undici';
import {
  EXPLAIN_PATH,
  type ExplainRequest,
  type Explanation,
  HEALTH_PATH,
  isRequestCounts,
  parseJson,
  type Push,
  PUSH_PATH,
  type PushResult,
  type PushTarget,
  type RequestCounts,
  TRAFFIC_PATH,
  isTrafficReport,
  ROUTE_TRAFFIC_PATH,
  type TrafficQuestion,
  type TrafficReport,
  type UpstreamHealth,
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
    const timeoutMs = ANSWER_TIMEOUT_MS + push.changes.length * TIMEOUT_PER_CHANGE_MS;
    const { status, answer } = await this.#ask(PUSH_PATH, push, timeoutMs);
    if (status === 200 && isResult(answer)) return answer;
    const reason =
      typeof answer['error'] === 'string' ? answer['error'] : 'this is not the control port of a data plane';
    throw new (status === 401 ? TokenRefused : Error)(`${this.#origin} answered ${status}: ${reason}`);
  }

  async traffic(): Promise<RequestCounts> {
    const { status, answer } = await this.#ask(TRAFFIC_PATH);
    if (status === 200 && isRequestCounts(answer)) return answer;
    throw new Error(`${this.#origin} answered ${status} without its request counts`);
  }

  async routeTraffic(question: TrafficQuestion): Promise<TrafficReport> {
    const { status, answer } = await this.#ask(ROUTE_TRAFFIC_PATH, question);
    if (status === 200 && isTrafficReport(answer)) return answer;
    throw new Error(`${this.#origin} answered ${status} without the traffic of its routes`);
  }

  async health(): Promise<UpstreamHealth[]> {
    const { status, answer } = await this.#ask(HEALTH_PATH);
    if (status === 200 && Array.isArray(answer['upstreams'])) return answer['upstreams'] as UpstreamHealth[];
    throw new Error(`${this.#origin} answered ${status}`);
  }

  async explain(request: ExplainRequest): Promise<Explanation> {
    const { status, answer } = await this.#ask(EXPLAIN_PATH, request);
    const hasLists = ['plugins', 'backends', 'nearMisses', 'notes'].every((field) => Array.isArray(answer[field]));
    if (status === 200 && hasLists) return answer as unknown as Explanation;
    throw new Error(`${this.#origin} answered ${status} without an explanation`);
  }

  /** Drops the connection. A later push opens another. */
  close(): void {
    void this.#client?.destroy();
    this.#client = undefined;
  }

  /** Posts `question`, or without one gets. An answer that is no JSON object has no fields. */
  async #ask(
    path: string,
    question?: object,
    headersTimeout = ANSWER_TIMEOUT_MS,
  ): Promise<{ status: number; answer: Record<string, unknown> }> {
    const { statusCode, body } = await this.#connection().request({
      method: question === undefined ? 'GET' : 'POST',
      path,
      headers: this.#headers,
      body: question && JSON.stringify(question),
      headersTimeout,
    });
    return { status: statusCode, answer: Object(parseJson(await body.text())) as Record<string, unknown> };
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

function isResult(answer: Record<string, unknown>): answer is PushResult {
  const { refusals } = answer;
  if (answer['outcome'] === 'live') return Array.isArray(refusals) && refusals.every(isRefusal);
  return answer['outcome'] === 'needs-snapshot' || answer['outcome'] === 'deposed';
}

function isRefusal(refusal: unknown): boolean {
  const { kind, id, reason } = Object(refusal) as Record<string, unknown>;
  return [kind, id, reason].every((field) => typeof field === 'string');
}
