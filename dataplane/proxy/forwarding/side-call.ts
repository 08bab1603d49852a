import type { AttemptOutcome } from '../../sdk/balancer.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import type { HttpResponse } from '../../sdk/http-client.ts';
import type { SideRequest } from '../../sdk/side-request.ts';
import type { UpstreamFailure } from '../../upstream/connections/transport.ts';
import type { Endpoint, LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { encodeHeaderValue, HeaderList } from '../../wire/message/headers.ts';
import { requestTarget } from '../exchange/target.ts';

const MAX_RESPONSE_BYTES = 1024 * 1024;

/** Sends a plugin's own request to an upstream, and buffers the answer. Only what cannot have been served is retried. */
export async function callUpstream(
  upstream: LiveUpstream,
  exchange: Exchange,
  request: SideRequest,
): Promise<HttpResponse> {
  const deadline = performance.now() + request.timeoutMs;
  await upstream.pending;
  const tried: Endpoint[] = [];
  let reason = 'the upstream has no endpoint';
  let fresh = false;
  while (tried.length <= upstream.retries) {
    exchange.signal.throwIfAborted();
    const endpoint = upstream.config && upstream.pick(exchange, tried);
    if (endpoint === undefined) break;
    const startedAt = performance.now();
    let outcome: AttemptOutcome = 'cancelled';
    try {
      const result = await attempt(upstream, endpoint, exchange, request, deadline - startedAt, fresh);
      if ('status' in result) {
        outcome = result.status;
        return result;
      }
      reason = `${endpoint.label}: ${result.reason}`;
      if (result.stale && !fresh) {
        fresh = true;
        continue;
      }
      outcome = result.timedOut ? 'timeout' : 'tcp-failure';
      if (result.stage !== 'unsent') break;
      tried.push(endpoint);
    } finally {
      upstream.release(endpoint, outcome, performance.now() - startedAt);
    }
  }
  throw new Error(reason);
}

function attempt(
  { timeouts }: LiveUpstream,
  endpoint: Endpoint,
  exchange: Exchange,
  { method, host, path, query = '', headers, body }: SideRequest,
  timeoutMs: number,
  fresh: boolean,
): Promise<HttpResponse | UpstreamFailure> {
  return new Promise((resolve, reject) => {
    const head = { status: 0, headers: new HeaderList() };
    const chunks: Buffer[] = [];
    let received = 0;
    let unsent = body?.length ? body : undefined;
    const stopWatching = (): void => {
      clearTimeout(timer);
      exchange.signal.removeEventListener('abort', onClientGone);
    };
    const settle = (result: HttpResponse | UpstreamFailure): void => {
      stopWatching();
      resolve(result);
    };
    const giveUp = (error: unknown): void => {
      stopWatching();
      call.abort();
      reject(error);
    };
    const onClientGone = (): void => giveUp(new Error('the client left'));
    const sendBody = (): void => {
      const chunk = unsent;
      if (chunk === undefined) return;
      unsent = undefined;
      call.write(chunk);
      call.end(undefined);
    };

    const call = endpoint.transport.send(
      {
        method,
        target: requestTarget(path, query),
        host: encodeHeaderValue(host),
        headers,
        bodyLength: body?.length ?? 0,
        upgrade: undefined,
        timeouts,
      },
      {
        onWritable: sendBody,
        onResponse: (status, fields) => void Object.assign(head, { status, headers: fields }),
        onData(chunk) {
          try {
            received += chunk.length;
            if (received > MAX_RESPONSE_BYTES) throw new Error(`the answer is over ${MAX_RESPONSE_BYTES} bytes`);
            exchange.memory.reserve(chunk.length);
            chunks.push(Buffer.from(chunk));
          } catch (error) {
            giveUp(error);
          }
        },
        onEnd: () => settle({ ...head, body: Buffer.concat(chunks) }),
        onUpgrade(_headers, socket) {
          socket.destroy();
          settle({ stage: 'partial', timedOut: false, stale: false, reason: 'it switched protocols unasked' });
        },
        onFailure: settle,
      },
      fresh,
    );
    const timer = setTimeout(
      () => {
        call.abort();
        settle({ stage: 'unanswered', timedOut: true, stale: false, reason: 'no answer in time' });
      },
      Math.max(timeoutMs, 1),
    );
    exchange.signal.addEventListener('abort', onClientGone);
    if (call.writable) sendBody();
  });
}
