import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Logger } from 'pino';
import type { MetricFamily } from '../sdk/metrics.ts';
import { METRICS_CONTENT_TYPE, metricsText } from './metrics-text.ts';
import { type ListenAddress, type RunningServer, serve } from './serve.ts';

export interface StatusOptions {
  listen: ListenAddress;
  log: Logger;
  /** Why the process should be restarted; undefined when it should not. */
  whyUnhealthy?(): string | undefined;
  /** Why traffic should not be sent here; undefined when it should. */
  whyUnready(): string | undefined;
  /** The finished page, or families in which series of the same name and labels are summed. */
  metrics(): Promise<string | MetricFamily[]>;
}

type Page = [status: number, body: string | AsyncIterable<string>, contentType?: string];

/** APISIX's path has the same page, for scrapers that are set up for it. */
const METRICS_PATHS = ['/metrics', '/apisix/prometheus/metrics'];

/** Serves /healthz, /readyz and /metrics. */
export function startStatusServer(options: StatusOptions): Promise<RunningServer> {
  const { listen, log, whyUnhealthy, whyUnready, metrics } = options;
  async function pageAt(path: string | undefined): Promise<Page> {
    if (path === '/healthz') {
      const reason = whyUnhealthy?.();
      return reason === undefined ? [200, 'ok\n'] : [503, `${reason}\n`];
    }
    if (path === '/readyz') {
      const reason = whyUnready();
      return reason === undefined ? [200, 'ready\n'] : [503, `${reason}\n`];
    }
    if (!METRICS_PATHS.includes(path ?? '')) return [404, 'this port serves /healthz, /readyz and /metrics\n'];
    try {
      const page = await metrics();
      return [200, typeof page === 'string' ? page : metricsText(page), METRICS_CONTENT_TYPE];
    } catch (error) {
      log.error({ err: error }, 'cannot collect metrics');
      return [500, 'cannot collect metrics; the log says why\n'];
    }
  }

  const server = createServer(async (request, response) => {
    const [status, body, contentType = 'text/plain; charset=utf-8'] = await pageAt(request.url?.split('?')[0]);
    response.writeHead(status, { 'content-type': contentType });
    if (typeof body === 'string') response.end(body);
    else await pipeline(body, response).catch((err: unknown) => log.warn({ err }, 'a scrape was cut off'));
  });
  return serve(server, 'status requests', listen, log);
}
