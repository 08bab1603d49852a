import { randomUUID } from 'node:crypto';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { ToolListChangedNotificationSchema } from '@modelcontextprotocol/sdk/types.js';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { put, startGateway } from '../../../support/gateway.ts';

/** A server that knows only the sessions that began on it. Its tool counts calls, and ends once its progress is seen. */
async function startServer(name, progressSeen) {
  const sessions = new Map();
  async function begin() {
    const server = new McpServer({ name, version: '1' });
    let count = 0;
    server.registerTool('count', {}, async ({ _meta: { progressToken }, sendNotification }) => {
      const seen = new Promise((resolve) => progressSeen.push(resolve));
      await sendNotification({ method: 'notifications/progress', params: { progressToken, progress: 1 } });
      await seen;
      return { content: [{ type: 'text', text: `${name} ${++count}` }] };
    });
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, { server, transport }),
      onsessionclosed: (id) => void sessions.delete(id),
    });
    await server.connect(transport);
    return { transport };
  }
  const backend = await startBackend({
    async handler(request, response) {
      const id = request.headers['mcp-session-id'];
      const session = id === undefined ? await begin() : sessions.get(id);
      if (session === undefined) response.writeHead(404).end();
      else await session.transport.handleRequest(request, response);
    },
  });
  return Object.assign(backend, { sessions });
}

test("MCP's own client and server work through a route with authentication and session persistence", async () => {
  const progressSeen = [];
  const servers = [await startServer('a', progressSeen), await startServer('b', progressSeen)];
  const gateway = await startGateway([
    put('consumers', { id: 'agent', username: 'agent', plugins: { 'key-auth': { key: 'right' } } }),
    put('routes', {
      id: randomUUID(),
      uri: '/mcp',
      plugins: { 'key-auth': { header: 'Authorization', hide_credentials: true } },
      session_persistence: { type: 'header', name: 'Mcp-Session-Id', secret: 'of this route' },
      upstream: { nodes: Object.fromEntries(servers.map(({ address }) => [address, 1])) },
    }),
  ]);
  expect(gateway.refusals).toEqual([]);
  async function connect(key) {
    const client = new Client({ name: 'agent', version: '1' });
    const requestInit = { headers: { Authorization: `Bearer ${key}` } };
    onTestFinished(() => client.close());
    await client.connect(new StreamableHTTPClientTransport(new URL(`${gateway.url}/mcp`), { requestInit }));
    return client;
  }
  const count = async (client) =>
    (await client.callTool({ name: 'count' }, undefined, { onprogress: () => progressSeen.shift()() })).content[0].text;

  await expect(connect('wrong')).rejects.toThrow('Invalid API key');
  const clients = [await connect('right'), await connect('right')];
  const counts = [];
  for (const client of clients) counts.push([await count(client), await count(client), await count(client)].join());
  expect(counts.sort()).toEqual(['a 1,a 2,a 3', 'b 1,b 2,b 3']);

  // What a server says unasked comes on the stream that the client keeps open.
  let changes = 0;
  clients[0].setNotificationHandler(ToolListChangedNotificationSchema, () => void changes++);
  const announce = () =>
    servers.forEach(({ sessions }) => sessions.forEach(({ server }) => server.sendToolListChanged()));
  await expect.poll(() => (announce(), changes)).toBeGreaterThan(0);

  for (const client of clients) await client.transport.terminateSession();
  expect(servers.map(({ sessions }) => sessions.size)).toEqual([0, 0]);
});
