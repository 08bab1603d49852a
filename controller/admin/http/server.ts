import { type IncomingMessage, type RequestListener, type Server, type ServerResponse, createServer } from 'node:http';
import type { Logger } from 'pino';
import { type AdminResponse, ApiError, type Endpoint, type Role } from './endpoint.ts';
import { readJsonBody } from './json-body.ts';
import { type KeysByRole, compileKeys, keyOfRequest } from './keys.ts';
import { type AdminTls, createTlsServer } from './tls.ts';

/** Clients such as ADC choose their behaviour by the version of APISIX that this names. */
const SERVER = 'APISIX/3.18.0';
const REQUEST_TIMEOUT_MS = 30_000;
const ANY_ORIGIN = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'GET, PUT, POST, PATCH, DELETE',
  'access-control-allow-headers': 'content-type, x-api-key',
  'access-control-expose-headers': 'server, x-api-version',
};

export interface AdminServerOptions {
  keys: KeysByRole;
  /** The first whose path matches serves a request. */
  endpoints: readonly Endpoint[];
  /** Makes it HTTPS. It is called again and again, so that renewed certificates are used. */
  readTls?: () => AdminTls;
  log: Logger;
}

/** The server of the admin port, not yet listening. It checks keys and leaves the rest to its endpoints. */
export function createAdminServer({ keys, endpoints, readTls, log }: AdminServerOptions): Server {
  const roleOfKey = compileKeys(keys);

  function authenticate(key: string | undefined): Role {
    const role = key === undefined ? undefined : roleOfKey(key);
    if (role !== undefined) return role;
    const description = key === undefined ? 'missing apikey' : 'wrong apikey';
    throw new ApiError(401, 'failed to check token', { fields: { description } });
  }

  async function dispatch(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    query: URLSearchParams,
  ): Promise<AdminResponse> {
    const endpoint = endpoints.find((each) => path === each.path || path.startsWith(`${each.path}/`));
    if (endpoint === undefined) {
      throw new ApiError(404, `this port serves ${endpoints.map((each) => each.path).join(', ')}`);
    }
    if (endpoint.allowsAnyOrigin) {
      for (const [name, value] of Object.entries(ANY_ORIGIN)) response.setHeader(name, value);
      if (request.method === 'OPTIONS') return { status: 200, body: {} };
    }
    return endpoint.handle({
      role: endpoint.isPublic ? undefined : authenticate(keyOfRequest(request, query)),
      method: request.method === 'HEAD' ? 'GET' : (request.method ?? 'GET'),
      segments: path.slice(endpoint.path.length).split('/').slice(1).map(decodeSegment),
      query,
      json: (maxBytes) => readJsonBody(request, maxBytes),
    });
  }

  const listener: RequestListener = async (request, response) => {
    const [, path = '', query] = /^([^?]*)\??(.*)$/s.exec(request.url ?? '') ?? [];
    const { method, socket } = request;
    const answer = await dispatch(request, response, path, new URLSearchParams(query)).catch((error: unknown) => {
      if (error instanceof ApiError) return error.response;
      log.error({ err: error, method, path }, 'an admin request failed');
      return new ApiError(500, 'the request failed; the log says why').response;
    });
    const level = method === 'GET' || method === 'HEAD' ? 'debug' : 'info';
    log[level]({ method, path, status: answer.status, client: socket.remoteAddress }, 'admin request');
    send(response, answer);
  };
  const options = { requestTimeout: REQUEST_TIMEOUT_MS };
  return readTls ? createTlsServer(readTls, options, listener, log) : createServer(options, listener);
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new ApiError(400, 'the path has a malformed percent-escape');
  }
}

function send(response: ServerResponse, { status, headers, body }: AdminResponse): void {
  const bytes = Buffer.isBuffer(body) ? body : Buffer.from(`${JSON.stringify(body)}\n`);
  response.writeHead(status, {
    server: SERVER,
    'x-api-version': 'v3',
    'content-type': 'application/json',
    'content-length': bytes.length,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...headers,
  });
  response.end(bytes);
}
