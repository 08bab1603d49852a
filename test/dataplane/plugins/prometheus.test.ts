import { text } from 'node:stream/consumers';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { metricsText } from '../../../dataplane/control/metrics-text.ts';
import { llmCallStarted } from '../../../dataplane/plugin-kit/ai/active-calls.ts';
import { registerPlugin } from '../../../dataplane/plugins/catalogue.ts';
import { MAX_MODELS_PER_ROUTE, MAX_SERIES, Recorder } from '../../../dataplane/plugins/prometheus/recorder.ts';
import { definePlugin } from '../../../dataplane/sdk/index.ts';
import { collectMetrics } from '../../../dataplane/sdk/metrics.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { connect } from '../../support/client.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { put, remove, routeTo, startGateway } from '../../support/gateway.ts';
import { listener, startGatewayWith } from '../../support/secure.ts';

async function scrape(name: string) {
  const lines = (await text(metricsText(await collectMetrics()))).split('\n');
  return lines.filter((line) => line.startsWith(`apisix_${name}{`)).map((line) => line.slice(line.indexOf('{')));
}

const valueOf = (line: string) => Number(line.split(' ').at(-1));
const everywhere = put('global_rules', { id: 'all', plugins: { prometheus: {} } });

test("counts statuses, latency and bytes under APISIX's labels", async () => {
  const backend = await startBackend();
  const gateway = await startGateway([
    put('services', { id: 's', name: 'store' }),
    put('consumers', { id: 'ada', username: 'ada', plugins: { 'key-auth': { key: 'k' } } }),
    routeTo(backend.address, {
      id: 'r',
      host: '*.example',
      service_id: 's',
      plugins: { prometheus: {}, 'key-auth': {} },
    }),
  ]);
  for (const apikey of ['k', 'k', 'wrong']) await gateway.request('/a', { headers: { host: 'a.example', apikey } });
  const matched = 'route="r",matched_uri="/*",matched_host="*.example",service="s"';
  const kind = 'request_type="traditional_http",request_llm_model="",llm_model=""';
  expect(await scrape('http_status')).toEqual([
    `{code="200",${matched},consumer="ada",node="127.0.0.1",${kind},response_source="upstream"} 2`,
    `{code="401",${matched},consumer="",node="",${kind},response_source="apisix"} 1`,
  ]);
  const ada = `route="r",service="s",consumer="ada",node="127.0.0.1",${kind}`;
  expect(await scrape('http_latency_bucket')).toContain(`{type="upstream",${ada},le="60000"} 2`);
  expect((await scrape('http_latency_count')).map(valueOf)).toEqual([2, 2, 2, 1, 1]);
  const [first, second] = gateway.finished;
  expect(await scrape('bandwidth')).toContain(`{type="egress",${ada}} ${first!.bytesSent + second!.bytesSent}`);

  await gateway.apply(remove('consumers', 'ada'));
  expect(await scrape('http_status')).toEqual([expect.stringContaining('code="401"')]);
  await gateway.apply(remove('routes', 'r'));
  expect(await scrape('http_status')).toEqual([]);
});

test("a global rule counts a request once, yields to the route's own, and forgets a deleted route", async () => {
  const address = await closedAddress();
  const gateway = await startGateway([
    everywhere,
    routeTo(address, { id: 'own', uri: '/own', name: 'a "b"\n', plugins: { prometheus: { prefer_name: true } } }),
    routeTo(address, { id: 'plain', uri: '/plain' }),
  ]);
  for (const path of ['/own', '/plain', '/absent']) await gateway.request(path);
  const summary = async () => (await scrape('http_status')).map((line) => line.replace(/,matched_uri.*,/, ' ')).sort();
  expect(await summary()).toEqual([
    '{code="404",route="" response_source="apisix"} 1',
    '{code="502",route="a \\"b\\"\\n" response_source="nginx"} 1',
    '{code="502",route="plain" response_source="nginx"} 1',
  ]);
  await gateway.apply(remove('routes', 'plain'));
  expect((await summary()).join()).not.toContain('plain');
});

test('disabled labels merge their series', async () => {
  const { address } = await startBackend();
  const gateway = await startGateway([
    everywhere,
    put('plugin_metadata', {
      id: 'prometheus',
      config: { disabled_labels: { http_status: ['route', 'matched_uri'] } },
    }),
    ...['a', 'b'].map((id) => routeTo(address, { id, uri: `/${id}` })),
  ]);
  for (const path of ['/a', '/b']) await gateway.request(path);
  expect(await scrape('http_status')).toEqual([expect.stringMatching(/route="",matched_uri="",.* 2$/)]);
});

test('says which nodes pass their health checks', async () => {
  const [up, down] = [(await startBackend()).address, await closedAddress()];
  const checks = { active: { type: 'tcp', unhealthy: { tcp_failures: 1 } } } as const;
  await startGateway([everywhere, routeTo(up, { id: 'checked', upstream: { nodes: { [up]: 1, [down]: 1 }, checks } })]);
  const line = (address: string, value: number) =>
    `{name="/apisix/routes/checked",ip="127.0.0.1",port="${address.split(':')[1]}"} ${value}`;
  await expect.poll(() => scrape('upstream_status')).toEqual([line(up, 1), line(down, 0)]);
});

test('counts the connections of a stream route, until it is deleted', async () => {
  const backend = await startBackend();
  const gateway = await startGatewayWith([
    listener('tcp', 'TCP'),
    put('services', { id: 's', plugins: { prometheus: {} } }),
    put('stream_routes', { id: 'db', service_id: 's', upstream: { nodes: { [backend.address]: 1 } } }),
  ]);
  const accepted = once(backend.server, 'connection');
  const client = await connect(gateway.port);
  await accepted;
  client.socket.end();
  await expect.poll(() => scrape('stream_connection_total')).toEqual(['{route="db"} 1']);
  expect(await scrape('http_status')).toEqual([]);
  await gateway.apply(remove('stream_routes', 'db'));
  expect(await scrape('stream_connection_total')).toEqual([]);
});

test("reports a model's tokens and times from the request's variables", async () => {
  let answer: (reply) => void;
  const variables = {
    request_type: 'ai_stream',
    llm_model: 'small',
    llm_prompt_tokens: 7,
    llm_completion_tokens: 30,
    llm_time_to_first_token: 15,
    apisix_upstream_response_time: 400,
  };
  function access(exchange) {
    for (const [name, value] of Object.entries(variables)) exchange.variables.set(name, value);
    llmCallStarted(exchange);
    return new Promise((resolve) => (answer = resolve));
  }
  registerPlugin(
    definePlugin({ name: 'test-model', priority: 1, description: '', schema: {}, create: () => ({ access }) }),
  );
  const gateway = await startGateway([
    everywhere,
    put('routes', { id: 'ai', uri: '/', plugins: { 'test-model': {} } }),
  ]);
  const response = gateway.request('/');
  await expect.poll(async () => (await scrape('llm_active_connections')).map(valueOf)).toEqual([1]);
  answer!({ status: 200 });
  await response;
  expect((await scrape('llm_active_connections')).map(valueOf)).toEqual([0]);
  expect(await scrape('llm_prompt_tokens')).toEqual([expect.stringMatching(/^{route_id="ai",.*llm_model="small"} 7$/)]);
  expect((await scrape('llm_completion_tokens')).map(valueOf)).toEqual([30]);
  expect((await scrape('llm_latency_sum')).map(valueOf)).toEqual([400, 15]);
});

test('bounds the series that nodes and model names make, and frees them again', () => {
  const newRecorder = () => new Recorder(false, {} as never);
  const exchange = fakeExchange();
  const [ofNodes, ofModels] = [newRecorder(), newRecorder()];
  const byNode = (recorder: Recorder, index: number) => {
    exchange.attempts = [{ address: `node-${index}:80`, status: 200, duration: 0 }];
    return recorder.seriesOf(exchange);
  };
  const nodes = new Set(Array.from({ length: MAX_SERIES + 50 }, (_, index) => byNode(ofNodes, index)));
  ofNodes.dispose();
  expect([nodes.size, [...nodes].at(-1)!.labels.node]).toEqual([MAX_SERIES + 1, '__other__']);

  exchange.variables.set('request_type', 'ai_chat');
  const models = Array.from({ length: 500 }, (_, index) => {
    exchange.variables.set('request_llm_model', `model-${index}`);
    return ofModels.seriesOf(exchange).labels.request_llm_model;
  });
  ofModels.dispose();
  expect([new Set(models).size, models[0], models.at(-1)]).toEqual([MAX_MODELS_PER_ROUTE, 'model-0', '__other__']);
});
