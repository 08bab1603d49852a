import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { ApiClient } from '../../../../controller/sources/kubernetes/client.ts';

export type Call = ReturnType<typeof callOf>;

function callOf(request, body: string, response: ServerResponse) {
  const url = new URL(request.url, 'http://api');
  return {
    method: request.method,
    path: url.pathname,
    query: Object.fromEntries(url.searchParams),
    headers: request.headers,
    body: body && JSON.parse(body),
    response,
    reply: (json: object = {}) => void response.end(JSON.stringify(json)),
    refuse: (code: number, message = 'refused') => void response.writeHead(code).end(JSON.stringify({ code, message })),
    list: (resourceVersion: string, items: object[], next?: string) =>
      void response.end(JSON.stringify({ metadata: { resourceVersion, continue: next }, items })),
    emit: (type: string, object: object) => void response.write(`${JSON.stringify({ type, object })}\n`),
  };
}

/** An HTTP server whose every answer the test gives, for faults that a real API server cannot be made to show. */
export async function startScriptedApi(credentials = async () => ({ tls: {} })) {
  const pending: Call[] = [];
  const server = createServer(async (request, response) =>
    pending.push(callOf(request, await text(request), response)),
  );
  let connections = 0;
  server.on('connection', () => connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = new ApiClient({ server: `http://127.0.0.1:${server.address().port}`, credentials });
  onTestFinished(async () => {
    await client.close();
    server.close().closeAllConnections();
  });
  return {
    client,
    pending,
    connections: () => connections,
    next: () => vi.waitUntil(() => pending.shift(), { interval: 2, timeout: 15_000 }),
  };
}
