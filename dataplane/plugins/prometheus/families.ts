import type { MetricFamily } from '../../sdk/index.ts';

const CALLER = ['consumer', 'node', 'request_type', 'request_llm_model', 'llm_model'];
const HTTP = ['route', 'service', ...CALLER];
const LLM = ['route_id', 'service_id', ...CALLER];

/** Each metric by its name after `apisix_`: its type, its help, and the labels that may be disabled. */
export const FAMILIES = {
  http_status: [
    'counter',
    'Responses, by status.',
    ['route', 'matched_uri', 'matched_host', 'service', ...CALLER, 'response_source'],
  ],
  http_latency: ['histogram', 'Milliseconds that requests took: in all, upstream, and in the gateway.', HTTP],
  bandwidth: ['counter', 'Bytes from and to clients.', HTTP],
  stream_connection_total: ['counter', 'Connections and UDP sessions that have ended.', []],
  llm_latency: ['histogram', "Milliseconds to a model's whole answer, and to its first token.", LLM],
  llm_prompt_tokens: ['counter', 'Tokens sent to models.', LLM],
  llm_completion_tokens: ['counter', 'Tokens that models produced.', LLM],
  llm_prompt_tokens_dist: ['histogram', 'Tokens sent to a model, per request.', LLM],
  llm_completion_tokens_dist: ['histogram', 'Tokens that a model produced, per request.', LLM],
  llm_active_connections: [
    'gauge',
    'Requests that a model is answering.',
    ['route', 'route_id', 'matched_uri', 'matched_host', 'service', 'service_id', ...CALLER],
  ],
} satisfies Record<string, [MetricFamily['type'], string, string[]]>;

export type FamilyName = keyof typeof FAMILIES;
export type DisabledLabels = Partial<Record<FamilyName, string[]>>;
