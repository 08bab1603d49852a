import { createHash, timingSafeEqual } from 'node:crypto';
import { type IncomingMessage, type OutgoingHttpHeaders, type RequestListener, createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { Logger } from 'pino';
import { ConfigError, messageOf } from '../model/error.ts';
import {
  EXPLAIN_PATH,
  HEALTH_PATH,
  PUSH_PATH,
  type PushTarget,
  ROUTE_TRAFFIC_PATH,
  TRAFFIC_PATH,
} from '../model/push.ts';
import { isTrafficQuestion } from '../model/route-traffic.ts';
import { readExplainRequest } from '../serve/explain/request.ts';
import type { PushCredentials } from './push-credentials.ts';
import { MalformedPush, readPush } from './read-push.ts';
import { type ListenAddress, type RunningServer, serve } from './serve.ts';

export const DEFAULT_MAX_PUSH_BYTES = 256 * 1024 * 1024;
const MAX_QUESTION_BYTES = 2 * 1024 * 1024;
const HANDSHAKE_TIMEOUT_MS = 10_000;

export interface ControlServer extends RunningServer {
  /** The token counts from the next push, and the certificate from the next connection. */
  renew(credentials: PushCredentials): void;
}

export interface ControlServerOptions extends PushCredentials {
  listen: ListenAddress;
  target: PushTarget;
  log: Logger;
  maxPushBytes?: number;
}

interface Answer {
  status: number;
  body: object;
  headers?: OutgoingHttpHeaders;
}

function refuse(status: number, error: string, headers?: OutgoingHttpHeaders): Answer {
  return { status, body: { error }, headers };
}

/** Digests are of one length, so comparing them reveals nothing of the token's. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

/** Undefined when the body is over `limit`. The rest is read and dropped, so that the sender gets to see why. */
async function readBody(request: IncomingMessage, limit: number): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length <= limit) chunks.push(chunk);
    else chunks.length = 0;
  }
  return length <= limit ? Buffer.concat(chunks).toString() : undefined;
}

async function answerQuestion(request: IncomingMessage, ask: (question: unknown) => Promise<object>): Promise<Answer> {
  try {
    const text = await readBody(request, MAX_QUESTION_BYTES);
    if (text === undefined) return refuse(413, `the request is over ${MAX_QUESTION_BYTES} bytes`);
    return { status: 200, body: await ask(JSON.parse(text)) };
  } catch (error) {
    return refuse(error instanceof ConfigError || error instanceof SyntaxError ? 400 : 503, messageOf(error));
  }
}

/** The data plane's end of the push channel. */
export async function startControlServer(options: ControlServerOptions): Promise<ControlServer> {
  const { listen, target, log, maxPushBytes = DEFAULT_MAX_PUSH_BYTES } = options;
  let tokenDigest = digest(options.token);

  async function answer(request: IncomingMessage): Promise<Answer> {
    const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (token === undefined || !timingSafeEqual(digest(token), tokenDigest)) {
      return refuse(401, 'the push token is missing or wrong', { 'www-authenticate': 'Bearer' });
    }
    if (request.url === TRAFFIC_PATH && target.traffic) return { status: 200, body: await target.traffic() };
    if (request.url === HEALTH_PATH && target.health) {
      return target.health().then(
        (upstreams) => ({ status: 200, body: { upstreams } }),
        (error: unknown) => refuse(503, messageOf(error)),
      );
    }
    if (request.url === EXPLAIN_PATH && target.explain) {
      return answerQuestion(request, (question) => target.explain!(readExplainRequest(question)));
    }
    if (request.url === ROUTE_TRAFFIC_PATH && target.routeTraffic) {
      return answerQuestion(request, (question) => {
        if (isTrafficQuestion(question)) return target.routeTraffic!(question);
        throw new ConfigError('must list routes and backends', 'keys');
      });
    }
    if (request.url !== PUSH_PATH) return refuse(404, `config is pushed to ${PUSH_PATH}`);
    if (request.method !== 'POST') return refuse(405, 'config is pushed with POST', { allow: 'POST' });
    try {
      const text = await readBody(request, maxPushBytes);
      if (text === undefined) return refuse(413, `the push is over ${maxPushBytes} bytes; raise --max-push-size`);
      return { status: 200, body: await target.push(readPush(text)) };
    } catch (error) {
      log.warn({ reason: messageOf(error), peer: request.socket.remoteAddress }, 'a push was not applied');
      return refuse(error instanceof MalformedPush ? 400 : 503, messageOf(error));
    }
  }

  const respond: RequestListener = async (request, response) => {
    const { status, body, headers } = await answer(request);
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(`${JSON.stringify(body)}\n`);
  };
  const minVersion = 'TLSv1.3';
  const secure =
    options.tls && createTlsServer({ ...options.tls, minVersion, handshakeTimeout: HANDSHAKE_TIMEOUT_MS }, respond);
  return {
    ...(await serve(secure ?? createServer(respond), 'config pushes', listen, log)),
    renew({ token, tls }) {
      if (tls) secure?.setSecureContext({ ...tls, minVersion });
      tokenDigest = digest(token);
    },
  };
}
