import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { startBackend } from './backend.ts';
import { put, startGateway } from './gateway.ts';

export const CHAT = { model: 'asked', messages: [{ role: 'user', content: 'Hello' }] };
export const USAGE = { prompt_tokens: 7, completion_tokens: 3, total_tokens: 10 };
export const DONE = 'data: [DONE]\n\n';

export const sse = (event) => `${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`;
export const chunk = (delta, finish_reason = null) =>
  sse({ id: 'c1', object: 'chat.completion.chunk', model: 'm', choices: [{ index: 0, delta, finish_reason }] });
export const completion = (message, usage = USAGE) => ({
  id: 'c1',
  model: 'm',
  choices: [{ index: 0, message: { role: 'assistant', ...message }, finish_reason: 'stop' }],
  usage,
});

/** These four make handlers for `startProvider`. */
export const json =
  (body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
export const held =
  (...events: string[]) =>
  (response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(events.join(''));
export const stream =
  (...events: string[]) =>
  (response) => {
    held(...events)(response);
    response.end();
  };
/** Writes `piece` as fast as it is taken, until the connection closes. */
export const endless =
  (piece: string, type = 'text/event-stream') =>
  (response) => {
    response.writeHead(200, { 'content-type': type });
    const write = () => {
      if (response.write(piece)) setImmediate(write);
    };
    response.on('drain', write);
    write();
  };

/** A mock provider that keeps each call that it gets. */
export async function startProvider(answer = json(completion({ content: 'Hi' })), options = {}) {
  const calls = [];
  const server = await startBackend({
    ...options,
    async handler(request, response) {
      const text = Buffer.concat(await request.toArray()).toString();
      const { url, method, headers, socket } = request;
      const body = text.startsWith('{') ? JSON.parse(text) : undefined;
      // Not enumerable, so that a failed assertion does not print them.
      const live = { socket: { value: socket }, response: { value: response } };
      const call = Object.defineProperties({ url, method, headers, text, body }, live);
      calls.push(call);
      answer(response, call);
    },
  });
  const config = {
    provider: 'openai',
    auth: { header: { Authorization: 'Bearer own' } },
    override: { endpoint: server.url },
  };
  return Object.assign(server, { calls, config });
}

/** A gateway with one route that has these plugins and no upstream. */
export async function startAiRoute(plugins, { changes = [], resolve = {} } = {}) {
  const id = randomUUID();
  const gateway = await startGateway([...changes, put('routes', { id, uri: '/*', plugins })], { resolve });
  expect(gateway.refusals).toEqual([]);
  return {
    ...gateway,
    id,
    post: (body: object = CHAT, path = '/', headers = {}) =>
      gateway.request(path, { method: 'POST', headers, body: JSON.stringify(body) }),
    /** Gives a streamed response at its head, unread. */
    async open(body: object = { ...CHAT, stream: true }) {
      const outgoing = http.request(gateway.url, { method: 'POST', agent: false }).end(JSON.stringify(body));
      onTestFinished(() => void outgoing.destroy());
      const [response] = await once(outgoing, 'response');
      return response.on('error', () => {}) as http.IncomingMessage;
    },
    async variables(index = 0) {
      await expect.poll(() => gateway.finished.length).toBeGreaterThan(index);
      return Object.fromEntries(gateway.finished[index].variables);
    },
  };
}

/** ai-proxy in front of one mock provider. */
export async function startAiProxy(answer?, config = {}, plugins = {}) {
  const provider = await startProvider(answer);
  const own = { ...provider.config, ...config, override: { ...provider.config.override, ...config.override } };
  return { provider, calls: provider.calls, ...(await startAiRoute({ 'ai-proxy': own, ...plugins })) };
}
