import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { startGateway } from '../../../support/gateway.ts';
import { consumer, put, resetProbes, route } from './rig.ts';

const form = (body) => ({ method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' }, body });
const doing = (does, more = {}) => ({ plugins: { 'probe-a': { does, ...more } } });

test('the body is buffered for a plugin or a filter that reads it, and for no other', async () => {
  resetProbes({
    echo(context, { text }) {
      const render = context.template(text);
      return { access: (exchange) => ({ status: 200, body: `${render(exchange)} ${exchange.body !== undefined}` }) };
    },
  });
  const gateway = await startGateway([
    route('reads', doing('echo', { text: '$post_arg_a' })),
    route('plain', doing('echo', { text: '$request_method' })),
    route('filtered', doing('echo', { text: 'on', _meta: { filter: [['post_arg_a', '==', '1']] } })),
  ]);
  expect((await gateway.request('/reads', form('a=1'))).text).toBe('1 true');
  expect((await gateway.request('/plain', form('a=1'))).text).toBe('POST false');
  expect((await gateway.request('/filtered', form('a=1'))).text).toBe('on true');
  expect((await gateway.request('/filtered', form('a=2'))).status).toBeGreaterThanOrEqual(500);
});

test('a body that only the log phase reads is kept, and still reaches a backend at localhost', async () => {
  const lines = [];
  resetProbes({
    log(context) {
      const render = context.template('a is $post_arg_a');
      return { log: (exchange) => lines.push(render(exchange)) };
    },
  });
  const { port } = await startBackend();
  const gateway = await startGateway([
    route('r', { ...doing('log'), upstream: { nodes: { [`localhost:${port}`]: 1 } } }),
  ]);
  expect(JSON.parse((await gateway.request('/r', form('a=1'))).text).body).toBe('a=1');
  await expect.poll(() => lines).toEqual(['a is 1']);
});

test('broken config answers 500 to just the requests that would meet it', async () => {
  resetProbes({
    identify: (context) => ({ rewrite: (exchange) => void (exchange.identity = context.consumer(exchange.query)) }),
  });
  const { port } = await startBackend();
  const upstream = { nodes: { [`127.0.0.1:${port}`]: 1 } };
  const gateway = await startGateway([
    route('r', { ...doing('identify'), upstream }),
    route('broken', { plugin_config_id: 'gone', upstream }),
    consumer('ann'),
    consumer('bob', { group_id: 'gone' }),
  ]);
  const statuses = (...paths) => Promise.all(paths.map(async (path) => (await gateway.request(path)).status));
  expect(await statuses('/r?ann', '/r?bob', '/broken')).toEqual([200, 500, 500]);
  await gateway.apply(put('global_rules', '1', { plugins: { nonesuch: {} } }));
  expect(await statuses('/r?ann')).toEqual([500]);
});
