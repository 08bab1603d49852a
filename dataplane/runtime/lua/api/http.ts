/** The one way out of the sandbox: an HTTP request, during which the Lua waits and the worker serves others. */
import { messageOf } from '../../../model/error.ts';
import type { JsonObject } from '../../../model/model.ts';
import type { HttpClient, HttpRequest } from '../../../sdk/http-client.ts';
import { MAX_TIMER_MS } from '../../../sdk/timers.ts';
import { MemoryAccount } from '../../../wire/memory/budget.ts';
import { checkMayWait, type HostFunctions, type Owner, type Results } from '../task.ts';

const MAX_RESPONSE_BYTES = 8 * 1024 * 1024;
const STEPS_PER_CALL = 20_000;
/** In OpenResty's words, which plugins compare with. */
const REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset by peer',
  UND_ERR_SOCKET: 'closed',
};

/** The one that does not verify certificates, then the one that does. */
const clients = new WeakMap<Owner, HttpClient[]>();

function clientOf(owner: Owner, verifies: boolean): HttpClient {
  if (!clients.has(owner)) clients.set(owner, []);
  const options = { ssl_verify: verifies, timeout: MAX_TIMER_MS, maxResponseBytes: MAX_RESPONSE_BYTES };
  return (clients.get(owner)![Number(verifies)] ??= owner.context.http(options));
}

async function send(client: HttpClient, url: string, request: HttpRequest, timeout: number): Promise<Results> {
  const memory = new MemoryAccount();
  memory.reserve(url.length + (request.body?.length ?? 0));
  const stop = new AbortController();
  const cancel = (): void => stop.abort();
  const timer = setTimeout(cancel, Math.min(timeout, MAX_TIMER_MS)).unref();
  request.signal?.addEventListener('abort', cancel);
  try {
    const { status, headers, body } = await client.request(url, { ...request, signal: stop.signal });
    return [{ status, headers: headers.toObject(), body }];
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    return [undefined, stop.signal.aborted ? 'timeout' : reason];
  } finally {
    memory.close();
    clearTimeout(timer);
    request.signal?.removeEventListener('abort', cancel);
  }
}

export const HTTP_FUNCTIONS: HostFunctions = {
  http(stack, task) {
    checkMayWait(stack, task, 'resty.http');
    stack.spend(STEPS_PER_CALL);
    const url = stack.text(1);
    if (!/^https?:\/\//i.test(url)) return [undefined, `bad uri: ${url}`];
    const headers = Object.fromEntries(
      Object.entries(stack.json(3) as JsonObject).map(([name, value]) => [name, [value].flat().map(String)]),
    );
    const body = stack.isNil(4) ? undefined : stack.bytes(4);
    const request = { method: stack.text(2).toUpperCase(), headers, body, signal: task.exchange?.signal };
    return send(clientOf(task.owner!, stack.boolean(5)), url, request, stack.number(6));
  },
};
