import type { Readable } from 'node:stream';
import type { Credentials } from './kubeconfig.ts';

export const CONNECT_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 60_000;

export interface ApiRequest {
  method: string;
  path: string;
  headers: Record<string, string | undefined>;
  body?: string;
  signal?: AbortSignal;
  /** How long the server may say nothing before the request fails. */
  silenceMs: number;
}

export interface ApiResponse {
  statusCode: number;
  headers: Record<string, string | string[] | undefined>;
  body: Readable;
}

/** Connections to the API server, all with one client certificate. */
export interface Transport {
  request(request: ApiRequest): Promise<ApiResponse>;
  /** Lets the requests under way run to their end. */
  close(): void;
  destroy(): Promise<void>;
}

/** HTTP/1.1, where each watch takes a connection of its own. For a proxy, or a server without HTTP/2. */
export async function createHttp1Transport(
  origin: string,
  tls: Credentials['tls'],
  proxyUrl?: string,
): Promise<Transport> {
  const { Agent, ProxyAgent } = await import('undici');
  const connect = { ...tls, rejectUnauthorized: tls.rejectUnauthorized ?? true, timeout: CONNECT_TIMEOUT_MS };
  const dispatcher = proxyUrl
    ? new ProxyAgent({ uri: proxyUrl, requestTls: connect, keepAliveTimeout: KEEP_ALIVE_MS })
    : new Agent({ connect, keepAliveTimeout: KEEP_ALIVE_MS });
  return {
    request: ({ silenceMs, ...request }) =>
      dispatcher.request({ origin, ...request, headersTimeout: silenceMs, bodyTimeout: silenceMs }),
    close: () => dispatcher.close(() => {}),
    destroy: () => dispatcher.destroy(),
  };
}
