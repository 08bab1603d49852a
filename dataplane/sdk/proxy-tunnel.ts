import type { Socket } from 'node:net';

type Address = { host: string; port: number };

const portIn = ({ port, protocol }: { port: string; protocol: string }): number =>
  Number(port) || (protocol === 'https:' ? 443 : 80);

/** Opens a connection to `target` through an HTTP proxy, by CONNECT. The proxy resolves the target's name. */
export async function openTunnel(
  proxy: URL,
  target: { hostname: string; port: string; protocol: string },
  dial: (host: string, port: number) => Address,
  timeout: number,
): Promise<Socket> {
  const { buildConnector, Client } = await import('undici');
  const connector = buildConnector({ timeout });
  const client = new Client(proxy.origin, {
    headersTimeout: timeout,
    connect(options, connected) {
      const { host, port } = dial(options.hostname, portIn(options));
      connector({ ...options, hostname: host, port: String(port) }, connected);
    },
  });
  const authority = `${target.hostname.includes(':') ? `[${target.hostname}]` : target.hostname}:${portIn(target)}`;
  const login = Buffer.from(`${decodeURIComponent(proxy.username)}:${decodeURIComponent(proxy.password)}`);
  const headers = {
    host: authority,
    ...(proxy.username !== '' && { 'proxy-authorization': `Basic ${login.toString('base64')}` }),
  };
  try {
    const { statusCode, socket } = await client.connect({ path: authority, headers });
    // An error before the caller has taken the socket over must not end the process.
    socket.on('error', () => {});
    if (statusCode >= 200 && statusCode < 300) return socket as Socket;
    socket.destroy();
    throw new Error(`the proxy answered ${statusCode} to CONNECT ${authority}`);
  } finally {
    void client.destroy();
  }
}
