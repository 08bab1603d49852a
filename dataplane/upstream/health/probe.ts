import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { joinHostPort } from '../../model/host-port.ts';
import type { UpstreamTls } from '../../model/model.ts';
import type { AttemptOutcome } from '../../sdk/balancer.ts';
import { type ActiveRules, headersOf } from '../../sdk/health-policy.ts';
import { MAX_TIMER_MS } from '../../sdk/timers.ts';
import { MAX_RESPONSE_HEAD_BYTES } from '../../wire/http1/response-head.ts';

export interface ProbeTarget {
  /** The node's name, for the Host header and the certificate. */
  host: string;
  address: string;
  port: number;
}

export interface ProbeSettings {
  active: ActiveRules;
  tls?: UpstreamTls;
  /** The Host that the upstream rewrites requests to. */
  upstreamHost?: string;
}

/** One probe, on a connection of its own, so that a node which accepts no more is noticed. Never rejects. */
export async function probe(target: ProbeTarget, settings: ProbeSettings): Promise<AttemptOutcome> {
  const { active } = settings;
  const port = active.port ?? target.port;
  const headers = headersOf(active);
  const ownHost = joinHostPort(target.host, port === (active.type === 'https' ? 443 : 80) ? undefined : port);
  const host = headers.get('host') ?? active.host ?? settings.upstreamHost ?? ownHost;
  const undici = active.type === 'tcp' ? undefined : await import('undici');
  const signal = AbortSignal.timeout(Math.min(Math.ceil(active.timeout * 1000), MAX_TIMER_MS));
  let socket: net.Socket | undefined;
  let client: import('undici').Client | undefined;
  try {
    const where = { host: target.address, port };
    const open = active.type === 'https' ? connectTls(where, host, settings) : net.connect(where);
    // An error before the wait or after the answer has nobody else to take it.
    socket = open.on('error', () => {});
    await once(open, active.type === 'https' ? 'secureConnect' : 'connect', { signal });
    if (undici === undefined) return 200;
    client = new undici.Client(`http://${joinHostPort(target.address, port)}`, {
      maxHeaderSize: MAX_RESPONSE_HEAD_BYTES,
      connect: (_options, done) =>
        queueMicrotask(() => (open.destroyed ? done(new Error('closed'), null) : done(null, open))),
    });
    const { statusCode, body } = await client.request({
      method: active.http_method,
      path: active.http_path,
      headers: Object.fromEntries(headers.set('host', host)),
      body: active.http_req_body || undefined,
      reset: true,
      signal,
    });
    body.on('error', () => {});
    return statusCode;
  } catch {
    return signal.aborted ? 'timeout' : 'tcp-failure';
  } finally {
    client?.destroy(() => {});
    socket?.destroy();
  }
}

/** Whether a TCP connection opens within the time. Never rejects. */
export async function acceptsConnections({ address, port }: ProbeTarget, timeoutMs: number): Promise<boolean> {
  const socket = net.connect({ host: address, port }).on('error', () => {});
  socket.unref();
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(timeoutMs) });
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

function connectTls(where: { host: string; port: number }, host: string, settings: ProbeSettings): tls.TLSSocket {
  const name = settings.tls?.server_name ?? host.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
  return tls.connect({
    ...where,
    servername: net.isIP(name) === 0 ? name : undefined,
    rejectUnauthorized: settings.active.https_verify_certificate,
    ca: settings.tls?.ca,
    cert: settings.tls?.client_cert,
    key: settings.tls?.client_key,
  });
}
