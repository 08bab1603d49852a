import { type Exchange, Slot } from '../../sdk/index.ts';

export interface ActiveCallRecorder {
  /** The requests that are waiting for a model now. */
  readonly llmCalls: Set<Exchange>;
}

/** Set by the plugin that reports this request's metrics. */
export const ACTIVE_CALL_RECORDER = new Slot<ActiveCallRecorder>();

/** Counts a request among `apisix_llm_active_connections` until it ends. Its labels come from its variables. */
export function llmCallStarted(exchange: Exchange): void {
  const calls = exchange.get(ACTIVE_CALL_RECORDER)?.llmCalls;
  if (calls === undefined || calls.has(exchange) || exchange.signal.aborted) return;
  calls.add(exchange);
  exchange.signal.addEventListener('abort', () => calls.delete(exchange));
}
