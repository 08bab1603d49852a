import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { startBackend, startRawBackend } from './backend.ts';
import { startCollector } from './collectors.ts';
import { put, routeTo, startGateway } from './gateway.ts';
import { listener, startGatewayWith, startHttp2Backend } from './secure.ts';

/** As an expectation: only what is named is compared, `...` in text stands for anything, and null for absence. */
interface Message {
  method?: string;
  path?: string;
  status?: number;
  headers?: Record<string, string | number | null>;
  /** Text, or a value that travels as JSON. */
  body?: unknown;
}

/** The content of dataplane/plugins/NAME/example.yaml. */
export interface PluginExample {
  /** Markdown for the reference: behaviour that the schema does not tell. */
  notes?: string;
  /** One sentence on what the example does. */
  shows: string;
  /** A server that the example cannot run without; e2e runs it then. */
  needs?: string;
  /** The route is a TCP stream route, and only the bodies of `request` and `forwarded` count. */
  stream?: boolean;
  /** For a plugin that a PluginConfig may not hold: the HTTPRoute rule that the page shows instead. */
  gateway_api_rule?: object;
  /** Fields of the route. By default it has `uri: /*` and a backend, which for the scheme grpc echoes each message. */
  route: { plugins: Record<string, object>; upstream?: { scheme?: string } };
  /** More routes to the same backend. */
  other_routes?: object[];
  protos?: { id: string; content: string }[];
  consumers?: { username: string }[];
  /** By plugin name. */
  plugin_metadata?: Record<string, object>;
  /** What the backend answers; by default 200 and `hello`. */
  backend?: Message;
  /** By `host:port`: what another service that the config names answers, and a request that it must get. */
  services?: Record<string, Message & { receives?: Message }>;
  /** By `host:port`: a TCP or UDP server that the config names, and the first text that it must get. */
  collectors?: Record<string, { protocol: 'tcp' | 'udp'; receives: string }>;
  /** Sent in order. `forwarded` is what the backend must get. */
  requests: { request?: Message; response: Message; forwarded?: Message }[];
}

export function readExample(name: string): PluginExample | undefined {
  const file = new URL(`../../dataplane/plugins/${name}/example.yaml`, import.meta.url);
  return existsSync(file) ? parse(readFileSync(file, 'utf8')) : undefined;
}

function wireForm({ headers, body }: Message) {
  if (typeof body !== 'object') return { headers: { ...headers }, body: body as string | undefined };
  return { headers: { 'content-type': 'application/json', ...headers }, body: JSON.stringify(body) };
}

async function startRecorder(answer: Message) {
  const received: Message[] = [];
  const server = await startBackend({
    async handler(request, response) {
      const body = Buffer.concat(await request.toArray()).toString();
      received.push({ method: request.method, path: request.url, headers: request.headers, body });
      const wire = wireForm(answer);
      response.statusCode = answer.status ?? 200;
      for (const [name, value] of Object.entries(wire.headers)) response.setHeader(name, value);
      response.end(wire.body);
    },
  });
  return { address: server.address, received };
}

async function startGrpcEcho() {
  const received: Message[] = [];
  const { address } = await startHttp2Backend((stream, headers) => {
    received.push({ method: headers[':method'], path: headers[':path'], headers });
    stream.respond({ 'content-type': 'application/grpc' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' })).pipe(stream);
  });
  return { address, received };
}

function expectValue(actual, wanted, where: string) {
  if (wanted === null) expect(actual ?? null, where).toBeNull();
  else if (typeof wanted === 'object') {
    expect(actual, where).toBeTypeOf('object');
    for (const [key, value] of Object.entries(wanted)) expectValue(actual[key], value, `${where}.${key}`);
  } else if (typeof wanted === 'string') {
    const parts = wanted.split('...').map((part) => part.replace(/[^\w\s]/g, '\\$&'));
    expect(actual, where).toMatch(new RegExp(`^${parts.join('.*')}\n?$`, 's'));
  } else expect(actual, where).toBe(wanted);
}

function expectMessage(actual: Message | undefined, { headers = {}, body, ...rest }: Message, where: string) {
  expectValue(actual, rest, where);
  for (const [name, value] of Object.entries(headers)) {
    expectValue(actual!.headers![name.toLowerCase()]?.toString(), value?.toString() ?? null, `${where}: ${name}`);
  }
  if (body === undefined) return;
  expectValue(typeof body === 'object' ? JSON.parse(actual!.body as string) : actual!.body, body, `${where}.body`);
}

async function runStreamExample({ route, requests }: PluginExample) {
  const echo = await startRawBackend((socket) => socket.pipe(socket));
  const streamRoute = put('stream_routes', { id: randomUUID(), ...route, upstream: { nodes: { [echo.address]: 1 } } });
  const { port, refusals } = await startGatewayWith([listener('tcp', 'TCP'), streamRoute]);
  expect(refusals).toEqual([]);
  for (const [index, { request, forwarded }] of requests.entries()) {
    const echoed = await connect(port, '127.0.0.1').end(request!.body).toArray();
    expectValue(Buffer.concat(echoed).toString(), forwarded!.body, `requests[${index}].forwarded`);
  }
}

/** Serves an example, sends its requests and checks all that it says. Its services are reached through `resolve`. */
export async function runExample(example: PluginExample, resolve: Record<string, string> = {}) {
  if (example.stream) return runStreamExample(example);
  const startOwnBackend = example.route.upstream?.scheme === 'grpc' ? startGrpcEcho : startRecorder;
  const backend = await startOwnBackend(
    example.backend ?? { headers: { 'content-type': 'text/plain' }, body: 'hello' },
  );
  const services = await Promise.all(
    Object.entries(example.services ?? {}).map(async ([name, service]) => ({
      name,
      receives: service.receives,
      ...(await startRecorder(service)),
    })),
  );
  const collectors = await Promise.all(
    Object.entries(example.collectors ?? {}).map(async ([name, { protocol, receives }]) => ({
      name,
      receives,
      ...(await startCollector(protocol)),
    })),
  );
  const gateway = await startGateway(
    [
      ...Object.entries(example.plugin_metadata ?? {}).map(([id, config]) => put('plugin_metadata', { id, config })),
      ...(example.consumers ?? []).map((consumer) => put('consumers', { id: consumer.username, ...consumer })),
      ...(example.protos ?? []).map((proto) => put('protos', proto)),
      ...[example.route, ...(example.other_routes ?? [])].map((route) =>
        routeTo(backend.address, { id: randomUUID(), ...route }),
      ),
    ],
    {
      resolve: {
        ...resolve,
        ...Object.fromEntries([...services, ...collectors].map(({ name, address }) => [name, address])),
      },
    },
  );
  expect(gateway.refusals).toEqual([]);
  for (const [index, { request = {}, response, forwarded }] of example.requests.entries()) {
    backend.received.length = 0;
    const answer = await gateway.request(request.path ?? '/', { method: request.method, ...wireForm(request) });
    const { status, headers, text: body } = answer;
    expectMessage({ status, headers, body }, response, `requests[${index}].response`);
    if (forwarded) expectMessage(backend.received[0], forwarded, `requests[${index}].forwarded`);
  }
  // Closing makes batching plugins send what they hold.
  await expect.poll(() => gateway.finished.length).toBeGreaterThanOrEqual(example.requests.length);
  await gateway.dataPlane.close(0);
  for (const { name, receives, received } of collectors) {
    await expect.poll(() => received.length).toBeGreaterThan(0);
    expectValue(received[0], receives, `collectors.${name}.receives`);
  }
  for (const { name, receives, received } of services) {
    if (receives === undefined) continue;
    await expect.poll(() => received.length).toBeGreaterThan(0);
    expectMessage(received[0], receives, `services.${name}.receives`);
  }
}
