import type { Pool, ProxyAgent } from 'undici';
import { type HttpClient, MAX_RESPONSE_HEAD_BYTES, type PluginContext, portOf } from '../../sdk/index.ts';
import type { Config } from './config.ts';

export type Fetch = HttpClient['fetch'];

const MAX_RESPONSE_BYTES = 1024 * 1024;

/** How the provider is called: directly, or through the proxy in `proxy_opts`. */
export function providerFetch(config: Config, context: PluginContext): Fetch {
  const timeout = config.timeout * 1000;
  const direct = context.http({ timeout, ssl_verify: config.ssl_verify, maxResponseBytes: MAX_RESPONSE_BYTES }).fetch;
  const proxies = config.proxy_opts;
  if (proxies === undefined) return direct;

  const exempt = (proxies.no_proxy ?? '').split(',').map((domain) => domain.trim().replace(/^\./, '').toLowerCase());
  const agents = new Map<string, ProxyAgent>();
  context.onDispose(async () => void (await Promise.all([...agents.values()].map((agent) => agent.close()))));
  return async (url, init) => {
    const { protocol, hostname } = new URL(url);
    const name = protocol === 'https:' ? 'https_proxy' : 'http_proxy';
    const proxy = proxies[name];
    const isExempt = exempt.some((domain) => domain === '*' || `.${hostname}`.endsWith(`.${domain}`));
    if (proxy === undefined || isExempt) return direct(url, init);

    const undici = await import('undici');
    if (!agents.has(name)) {
      // The agent does not hand its own limits on to the connections to the proxy.
      const factory = (origin: string | URL, options: object): Pool =>
        new undici.Pool(origin, {
          ...options,
          maxHeaderSize: MAX_RESPONSE_HEAD_BYTES,
          maxResponseSize: MAX_RESPONSE_BYTES,
        });
      const agent = new undici.ProxyAgent({
        uri: dialled(proxy, context),
        token: proxies[`${name}_authorization`],
        proxyTunnel: false,
        requestTls: { rejectUnauthorized: config.ssl_verify },
        factory,
        clientFactory: factory,
      });
      agents.set(name, agent);
    }
    const options = { ...(init as object), dispatcher: agents.get(name), signal: AbortSignal.timeout(timeout) };
    const answer = await undici.fetch(url, { ...options, redirect: 'manual' });
    // The libraries insist on the global Response.
    const body = await answer.arrayBuffer();
    return new Response(body.byteLength === 0 ? null : body, { status: answer.status, headers: [...answer.headers] });
  };
}

function dialled(proxy: string, { dial }: PluginContext): string {
  const url = new URL(proxy);
  const { host, port } = dial(url.hostname, portOf(url));
  url.hostname = host;
  url.port = String(port);
  return url.href;
}
