import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { CHAT, startProvider } from '../../support/ai-provider.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';

/** The fields of OTLP that these tests read. */
const Export = protobuf
  .parse(
    `syntax = "proto3";
    message Export { repeated ResourceSpans all = 1; }
    message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopes = 2; }
    message Resource { repeated Pair attributes = 1; }
    message ScopeSpans { repeated Span spans = 2; }
    message Span { bytes trace = 1; bytes id = 2; bytes parent = 4; string name = 5; repeated Pair attributes = 9; Status status = 15; }
    message Status { int32 code = 3; }
    message Pair { string key = 1; Value value = 2; }
    message Value { string text = 1; int32 number = 3; }`,
  )
  .root.lookupType('Export');

const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, value.text || value.number]));
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const TRACE = '0af7651916cd43dd8448eb211c80319c';
const PARENT = 'b7ad6b7169203331';

async function startTraced(config, metadata = {}, route = {}, refusals = []) {
  const spans = [];
  const collector = await startBackend({
    async handler(request, response) {
      if (refusals.length > 0) return void response.writeHead(...refusals.shift()).end();
      for (const { resource, scopes } of Export.decode(Buffer.concat(await request.toArray())).all) {
        for (const span of scopes.flatMap((scope) => scope.spans)) {
          const ids = { trace: hex(span.trace), id: hex(span.id), parent: hex(span.parent) };
          const attributes = { ...attributesOf(resource), ...attributesOf(span) };
          spans.push({ ...ids, name: span.name, failed: span.status?.code === 2, attributes });
        }
      }
      response.end();
    },
  });
  const backend = await startBackend();
  const gateway = await startGateway([
    put('plugin_metadata', { id: 'opentelemetry', config: { collector: { address: collector.address }, ...metadata } }),
    routeTo(backend.address, { plugins: { opentelemetry: config }, ...route }),
  ]);
  return { ...gateway, spans, exported: () => gateway.dataPlane.close(0).then(() => spans) };
}

test("puts its span between the caller's and the backend's, and sends it at shutdown", async () => {
  const gateway = await startTraced(
    {
      sampler: { name: 'parent_base' },
      additional_attributes: ['upstream_status'],
      additional_header_prefix_attributes: ['X-Tenant-*'],
    },
    { resource: { 'service.name': 'edge' } },
  );
  const headers = { traceparent: `00-${TRACE}-${PARENT}-01`, tracestate: 'a=b', 'x-tenant-id': '7', 'x-key': 'secret' };
  const { json } = await gateway.request('/cart?key=secret', { headers });
  await gateway.request('/', { headers: { traceparent: `00-${TRACE}-${PARENT}-00` } });
  const orphan = await gateway.request('/', { headers: { traceparent: 'nonsense' } });

  const spans = await gateway.exported();
  const attributes = { 'service.name': 'edge', 'http.status_code': 200, upstream_status: '200', 'x-tenant-id': '7' };
  expect(spans).toMatchObject([{ trace: TRACE, parent: PARENT, name: 'GET /*', failed: false, attributes }]);
  expect(JSON.stringify(spans)).not.toContain('secret');
  expect(json.headers).toMatchObject({ traceparent: `00-${TRACE}-${spans[0].id}-01`, tracestate: 'a=b' });
  expect(orphan.json.headers.traceparent).toMatch(/^00-\w{32}-\w{16}-00$/);
});

test('takes the trace id from X-Request-Id, sets variables, and marks a failure', async () => {
  const gateway = await startTraced(
    { sampler: { name: 'trace_id_ratio', options: { fraction: 1 } } },
    { trace_id_source: 'x-request-id', set_ngx_var: true },
    { upstream: { nodes: { [await closedAddress()]: 1 } } },
  );
  await gateway.request('/', { headers: { 'x-request-id': '0af76519-16cd-43dd-8448-eb211c80319c' } });
  await gateway.request('/', { headers: { 'x-request-id': 'no-id' } });
  expect(await gateway.exported()).toMatchObject([
    { trace: TRACE, parent: '', failed: true },
    { trace: expect.stringMatching(/^[0-9a-f]{32}$/) },
  ]);
  expect(gateway.finished[0]!.customVariable('opentelemetry_trace_id')).toBe(TRACE);
});

test('serves requests while the collector is down', async () => {
  const collector = { address: await closedAddress() };
  const gateway = await startTraced({ sampler: { name: 'always_on' } }, { collector });
  expect((await gateway.request('/')).status).toBe(200);
  await gateway.exported();
  expect(gateway.logs).toContainEqual(expect.objectContaining({ msg: 'dropping spans' }));
});

const ALWAYS = { sampler: { name: 'always_on' } };
const AT_ONCE = { batch_span_processor: { max_export_batch_size: 1 } };

test('sends a batch again after 429 and 503, no sooner than Retry-After, but not after 400', async () => {
  const refusals = [[400], [429, { 'retry-after': '2' }], [503]];
  const gateway = await startTraced(ALWAYS, AT_ONCE, {}, refusals);
  const started = performance.now();
  for (const path of ['/lost', '/kept', '/next']) await gateway.request(path);
  await expect
    .poll(() => gateway.spans.map(({ attributes }) => attributes['url.path']), { timeout: 15_000 })
    .toEqual(['/kept', '/next']);
  expect(performance.now() - started).toBeGreaterThan(2700);
});

test('at shutdown a waiting batch gets its last try at once', async () => {
  const refusals = [[503, { 'retry-after': '200' }]];
  const gateway = await startTraced(ALWAYS, AT_ONCE, {}, refusals);
  await gateway.request('/');
  await expect.poll(() => refusals).toEqual([]);
  expect(await gateway.exported()).toHaveLength(1);
});

test('describes a call to a model under the gen_ai conventions, without its prompt', async () => {
  const { config } = await startProvider();
  const plugins = { opentelemetry: { sampler: { name: 'always_on' } }, 'ai-proxy': { ...config, provider: 'gemini' } };
  const gateway = await startTraced({}, {}, { plugins });
  await gateway.request('/v1/messages', { method: 'POST', body: JSON.stringify({ ...CHAT, max_tokens: 50 }) });
  const [{ attributes }] = await gateway.exported();
  expect(attributes).toMatchObject({
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': 'gcp.gemini',
    'gen_ai.request.model': 'asked',
    'gen_ai.request.max_tokens': 50,
    'gen_ai.response.id': 'c1',
    'gen_ai.response.model': 'm',
    'gen_ai.usage.input_tokens': 7,
    'gen_ai.usage.output_tokens': 3,
  });
  expect(JSON.stringify(attributes)).not.toContain('Hello');
});
