import { failureReporter, noteServiceCaller } from '../../plugin-kit/auth/index.ts';
import {
  BodyRefusedError,
  compileHeaderRemover,
  type Exchange,
  HeaderList,
  type HttpResponse,
  type PluginContext,
  type Reply,
} from '../../sdk/index.ts';
import type { ExternalAuth } from './schema.ts';

const FORBIDDEN = { status: 403 };
/** These describe the service's answer, and would misdescribe the request that they were copied to. */
const OF_THE_ANSWER = new Set(['host', 'content-length', 'content-type', 'content-encoding']);

/** Gives a reply unless the service answers 200. */
export function compileExternalAuth(
  config: ExternalAuth,
  context: PluginContext,
): (exchange: Exchange) => Promise<Reply | void> {
  const { path_prefix: prefix = '', request_headers: shown = [], upstream_headers: vouched, max_body_size } = config;
  const upstream = context.upstreamById(config.upstream_id);
  const removeForged = compileHeaderRemover(vouched ?? []);
  const reportFailure = failureReporter(context, 'the authorization service did not decide');

  return async (exchange) => {
    const body = max_body_size === undefined ? undefined : await exchange.readBody(max_body_size);
    const headers = new HeaderList();
    copyHeaders(['Authorization', ...shown], exchange.headers, headers);
    let answer: HttpResponse;
    try {
      answer = await context.callUpstream(upstream, exchange, {
        method: exchange.method,
        host: exchange.upstreamHost ?? exchange.headers.get('host') ?? exchange.host,
        path: prefix + exchange.upstreamPath,
        query: exchange.query,
        headers,
        body,
        timeoutMs: config.timeout,
      });
    } catch (error) {
      if (error instanceof BodyRefusedError) throw error;
      reportFailure(error);
      return FORBIDDEN;
    }
    if (answer.status >= 300 && answer.status < 500) return answer;
    if (answer.status !== 200) {
      // Relayed, a 204 would tell the client that its request had succeeded.
      reportFailure(new Error(`it answered ${answer.status}`));
      return FORBIDDEN;
    }
    const names = (vouched ?? Object.keys(answer.headers.toObject())).filter(
      (name) => !OF_THE_ANSWER.has(name.toLowerCase()),
    );
    (vouched ? removeForged : compileHeaderRemover(names))(exchange.headers);
    copyHeaders(names, answer.headers, exchange.headers);
    noteServiceCaller(
      exchange,
      headers,
      answer.headers,
      names.filter((name) => name.toLowerCase() !== 'date'),
    );
    return undefined;
  };
}

function copyHeaders(names: readonly string[], from: HeaderList, to: HeaderList): void {
  for (const name of names) {
    to.delete(name);
    for (const value of from.getAll(name)) to.append(name, value);
  }
}
