import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import type { AdminOptions } from '../../cli/admin-flags.ts';
import { startStandalone } from '../../cli/run/standalone.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../controller/translate/contract.ts';
import { DEFAULT_SETTINGS } from '../../dataplane/model/settings.ts';
import { request } from './client.ts';
import { scratchFolder } from './scratch.ts';

export const ADMIN_KEY = 'admin-key-for-tests';
export const VIEWER_KEY = 'viewer-key-for-tests';

/** Calls the Admin API at `origin` as `curl -d` would. A body that is not text is sent as JSON. */
export function adminClient(origin: string, key = ADMIN_KEY) {
  return (method: string, path: string, body?: unknown) =>
    request(`${origin}/apisix/admin${path}`, {
      method,
      headers: { 'x-api-key': key, 'content-type': 'application/x-www-form-urlencoded' },
      body: typeof body === 'string' || body === undefined ? body : JSON.stringify(body),
    });
}

export const upstreamOf = (backend: { address: string }) => ({ nodes: { [backend.address]: 1 } });

interface GatewayOptions extends Partial<AdminOptions> {
  paths?: string[];
  resolve?: Record<string, string>;
}

/** `sluice run` with the Admin API, within this process, for the current test. */
export async function startAdminGateway({ paths = [], resolve = {}, ...options }: GatewayOptions = {}) {
  const listen = { host: '127.0.0.1', port: 0 };
  const store = options.store ?? { folder: scratchFolder().root };
  const lines: string[] = [];
  const standalone = await startStandalone({
    paths,
    listen,
    controllerName: DEFAULT_CONTROLLER_NAME,
    dataPlane: {
      settings: { ...DEFAULT_SETTINGS, resolve, router: options.router },
      workers: 1,
      statusListen: listen,
      drain: { delayMs: 0, timeoutMs: 0 },
    },
    admin: { listen, adminKeys: [ADMIN_KEY], viewerKeys: [VIEWER_KEY], storeKeys: [], ...options, store },
    log: pino({ level: 'silent' }),
    print: (printed) => lines.push(...printed),
    warn: (line) => lines.push(line),
  });
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= standalone.stop());
  onTestFinished(stop);
  const origin = /Admin API is on (https?:\/\/[^/]+)/.exec(lines.join('\n'))![1]!;
  const proxy = /Serving Gateway \S+ on (\S+)/.exec(lines.join('\n'))![1]!;
  /** The name of the backend that answers, or else the status. */
  const ask = async (path: string, headers = {}, method = 'GET') => {
    const response = await request(proxy + path, { headers, method });
    return response.status === 200 ? response.json.backend : response.status;
  };
  return {
    origin,
    proxy,
    store,
    lines,
    stop,
    ask,
    admin: adminClient(origin),
    viewer: adminClient(origin, VIEWER_KEY),
  };
}
