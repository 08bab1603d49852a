import type { Exchange } from '../../sdk/index.ts';
import { RECORDER } from './recorder.ts';

/** Counts a request among `apisix_llm_active_connections` until it ends. Its labels come from its variables. */
export function llmCallStarted(exchange: Exchange): void {
  const calls = exchange.get(RECORDER)?.llmCalls;
  if (calls === undefined || calls.has(exchange) || exchange.signal.aborted) return;
  calls.add(exchange);
  exchange.signal.addEventListener('abort', () => calls.delete(exchange));
}
