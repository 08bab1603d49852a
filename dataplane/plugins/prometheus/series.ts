import type { Exchange } from '../../sdk/index.ts';
import type { Scrape } from './scrape.ts';
import { Histogram, type Labels } from '../../plugin-kit/metrics/index.ts';

const MILLISECONDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 30_000, 60_000, Infinity];
const TOKENS = [1, 10, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, 200_000, 1e6, Infinity];

const REQUEST = { type: 'request' };
const UPSTREAM = { type: 'upstream' };
const GATEWAY = { type: 'apisix' };
const INGRESS = { type: 'ingress' };
const EGRESS = { type: 'egress' };

/** Labels, and the count of the responses that had them. */
type Outcome = {
  readonly code: number;
  readonly matched_uri: string;
  readonly matched_host: string;
  readonly response_source: string;
  count: number;
};

/** The counts of one route, consumer, node and model. */
export class Series {
  lastUsedAt = 0;
  readonly labels: Labels;
  #outcomes: readonly Outcome[] = [];
  readonly #request = new Histogram(MILLISECONDS);
  readonly #upstream = new Histogram(MILLISECONDS);
  readonly #gateway = new Histogram(MILLISECONDS);
  readonly #llm: LlmCounts | undefined;
  #ingress = 0;
  #egress = 0;
  #connections = 0;

  constructor(labels: Labels, isLlm: boolean) {
    this.labels = labels;
    this.#llm = isLlm ? new LlmCounts() : undefined;
  }

  record(exchange: Exchange): void {
    this.lastUsedAt = Date.now();
    if (exchange.connection.stream !== undefined) return void this.#connections++;
    const total = Math.max(this.lastUsedAt - exchange.startedAt, 0);
    let upstream = this.#llm?.record(exchange);
    if (exchange.attempts.length > 0) upstream = 0;
    for (const attempt of exchange.attempts) upstream! += attempt.duration;
    this.#request.observe(total);
    if (upstream !== undefined) this.#upstream.observe(upstream);
    this.#gateway.observe(Math.max(total - (upstream ?? 0), 0));
    this.#ingress += exchange.bytesReceived;
    this.#egress += exchange.bytesSent;
    this.#outcomeOf(exchange, upstream !== undefined).count++;
  }

  addTo(scrape: Scrape): void {
    const { labels } = this;
    if (this.#connections > 0) scrape.add('stream_connection_total', {}, labels, this.#connections);
    if (this.#outcomes.length === 0) return;
    for (const outcome of this.#outcomes) {
      scrape.add('http_status', outcome, labels, outcome.count);
      if (this.#llm !== undefined) scrape.add('llm_active_connections', outcome, labels, 0);
    }
    scrape.add('http_latency', REQUEST, labels, this.#request);
    scrape.add('http_latency', UPSTREAM, labels, this.#upstream);
    scrape.add('http_latency', GATEWAY, labels, this.#gateway);
    scrape.add('bandwidth', INGRESS, labels, this.#ingress);
    scrape.add('bandwidth', EGRESS, labels, this.#egress);
    this.#llm?.addTo(scrape, labels);
  }

  #outcomeOf(exchange: Exchange, wasProxied: boolean): Outcome {
    const { response, matchedPath: uri = '', matchedHost: host = '' } = exchange;
    const code = response!.status;
    // APISIX says "nginx" for the answer to a backend that failed.
    let source = 'apisix';
    if (response!.source === 'upstream') source = 'upstream';
    else if (wasProxied) source = exchange.failure === undefined && this.#llm !== undefined ? 'upstream' : 'nginx';
    for (const outcome of this.#outcomes) {
      if (outcome.code !== code || outcome.response_source !== source) continue;
      if (outcome.matched_uri === uri && outcome.matched_host === host) return outcome;
    }
    const outcome = { code, matched_uri: uri, matched_host: host, response_source: source, count: 0 };
    // A push would reserve room for sixteen more.
    this.#outcomes = this.#outcomes.concat(outcome);
    return outcome;
  }
}

/** Reads what the AI plugins leave in the request's variables. */
class LlmCounts {
  readonly #total = new Histogram(MILLISECONDS);
  readonly #firstToken = new Histogram(MILLISECONDS);
  readonly #prompt = new Histogram(TOKENS);
  readonly #completion = new Histogram(TOKENS);

  /** Returns the milliseconds that the provider took, if one answered. */
  record(exchange: Exchange): number | undefined {
    const observe = (histogram: Histogram, variable: string): number | undefined => {
      const value = Number(exchange.customVariable(variable));
      if (!Number.isFinite(value) || value < 0) return undefined;
      histogram.observe(value);
      return value;
    };
    observe(this.#prompt, 'llm_prompt_tokens');
    observe(this.#completion, 'llm_completion_tokens');
    if (exchange.customVariable('request_type') === 'ai_stream') observe(this.#firstToken, 'llm_time_to_first_token');
    return observe(this.#total, 'apisix_upstream_response_time');
  }

  addTo(scrape: Scrape, labels: Labels): void {
    scrape.add('llm_latency', { type: 'total' }, labels, this.#total);
    scrape.add('llm_latency', { type: 'ttft' }, labels, this.#firstToken);
    scrape.add('llm_prompt_tokens', {}, labels, this.#prompt.sum);
    scrape.add('llm_completion_tokens', {}, labels, this.#completion.sum);
    scrape.add('llm_prompt_tokens_dist', {}, labels, this.#prompt);
    scrape.add('llm_completion_tokens_dist', {}, labels, this.#completion);
  }
}
