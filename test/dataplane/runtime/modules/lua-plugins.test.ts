// Runs in a process of its own, because it registers plugins.
import { resolve } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { pluginWarnings } from '../../../../dataplane/index.ts';
import { findPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { loadPluginModules } from '../../../../dataplane/runtime/modules/load.ts';
import { startAdminGateway, upstreamOf } from '../../../support/admin.ts';
import { startBackend } from '../../../support/backend.ts';
import { request } from '../../../support/client.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';
import { inNamespace, serverless } from '../../../support/lua.ts';
import { refusalOf, startPluginRoute } from '../../../support/plugin-route.ts';
import { freePort, startSluice } from '../../../support/process.ts';
import { scratchFolder } from '../../../support/scratch.ts';

const EXAMPLE = resolve('examples/lua-plugin/apisix/plugins/team-auth.lua');

const pluginSource = (name: string, body: string) => `local core = require("apisix.core")
local _M = { name = "${name}", priority = 10, schema = { type = "object", properties = {} } }
${body}
return _M`;

async function loadPlugin(name: string, body: string, siblings = {}) {
  const folder = scratchFolder({ [`${name}.lua`]: pluginSource(name, body), ...siblings });
  await loadPluginModules([folder.path(`${name}.lua`)]);
}

beforeAll(() => loadPluginModules([EXAMPLE]));

test('a plugin written for APISIX runs with its schema, metadata, phases and sibling module', async () => {
  let calls = 0;
  const directory = await startBackend({
    async handler(incoming, response) {
      calls++;
      const { token } = JSON.parse(Buffer.concat(await incoming.toArray()));
      response.writeHead(token === 'good' ? 200 : 404).end('{"team":"blue"}');
    },
  });
  const gateway = await startPluginRoute({ 'team-auth': { directory: directory.url } });
  const send = (token) => gateway.request('/', { headers: { 'X-Token': token } });
  for (const response of [await send('good'), await send('good')]) {
    expect([response.json.headers['x-team'], response.headers['x-served-team']]).toEqual(['blue', 'blue']);
    expect(response.json.headers['x-token']).toBeUndefined();
  }
  expect(calls).toBe(1);
  expect(await send('bad')).toMatchObject({ status: 401, json: { message: 'unknown token' } });
  await gateway.apply(put('plugin_metadata', { id: 'team-auth', config: { refusal: 'who are you?' } }));
  expect((await send('bad')).json).toEqual({ message: 'who are you?' });
  await directory.close();
  expect((await send('other')).status).toBe(503);
  expect(gateway.logs).toContainEqual(expect.objectContaining({ msg: 'team blue got 200', plugin: 'team-auth' }));

  expect(refusalOf('team-auth', {})).toContain('directory');
  expect(refusalOf('team-auth', { directory: 'ftp://x' })).toContain('must match pattern');
  expect(findPlugin('team-auth')).toMatchObject({ priority: 2450, secretFields: ['api_key'] });
  expect(pluginWarnings({ 'team-auth': { directory: directory.url } })).toEqual([]);
});

test('an auth plugin finds consumers, whose own plugins then run', async () => {
  await loadPlugin(
    'badge-auth',
    `local consumers = require("apisix.consumer")
    _M.type, _M.consumer_schema = "auth", { type = "object", required = { "badge" } }
    function _M.rewrite(conf, ctx)
      local consumer, all = consumers.find_consumer(_M.name, "badge", ctx.var.arg_badge)
      if not consumer then return 401 end
      consumers.attach_consumer(ctx, consumer, all)
    end`,
  );
  const gateway = await startPluginRoute({ 'badge-auth': {} });
  expect((await gateway.request('/?badge=7')).status).toBe(401);
  const plugins = { 'badge-auth': { badge: '7' }, 'limit-count': { count: 1, time_window: 600 } };
  await gateway.apply(put('consumers', { id: 'ann', username: 'ann', plugins }));
  expect((await gateway.request('/?badge=7')).json.headers['x-consumer-username']).toBe('ann');
  expect((await gateway.request('/?badge=7')).status).toBe(503);
});

test("a variable that a plugin registers is read by other plugins, and its init's timer runs", async () => {
  await loadPlugin(
    'zones',
    `local ticks = 0
    function _M.init()
      core.ctx.register_var("zone", function(ctx) return ctx.matched_route.value.labels.zone end)
      ngx.timer.every(0.01, function() ticks = ticks + 1 end)
    end
    function _M.header_filter() ngx.header["X-Ticked"] = tostring(ticks > 1) end`,
  );
  const plugins = { zones: {}, 'proxy-rewrite': { headers: { set: { 'X-Zone': '$zone' } } } };
  const gateway = await startPluginRoute(plugins, { labels: { zone: 'eu' } });
  expect((await gateway.request('/')).json.headers['x-zone']).toBe('eu');
  await expect.poll(async () => (await gateway.request('/')).headers['x-ticked']).toBe('true');
});

test("any namespace may use the operator's plugin, with state of its own, but its Lua cannot reach the plugin", async () => {
  vi.stubEnv('LUA_TEST_SECRET', 's3');
  await loadPlugin(
    'counter',
    `local state = require("counter-state")
    function _M.access() state.n = state.n + 1 return 200, state.n .. os.getenv("LUA_TEST_SECRET") end`,
    { 'counter-state.lua': 'return { n = 0, secret = "s3" }' },
  );
  const { address } = await startBackend();
  const route = (id, plugins, namespace = id) =>
    routeTo(address, { id, uri: `/${id}`, plugins, ...inNamespace(namespace) });
  const prying = serverless('return 200, { os.getenv("LUA_TEST_SECRET") or false, (pcall(require, "counter-state")) }');
  const routes = [route('a', { counter: {} }), route('b', { counter: {} }), route('pry', prying, 'a')];
  const gateway = await startGateway(routes, { luaAccess: ['a'] });
  const answers = [];
  for (const path of ['/a', '/a', '/b', '/pry']) answers.push((await gateway.request(path)).text);
  expect(answers).toEqual(['1s3', '2s3', '1s3', '[false,false]\n']);
  const quoting = { functions: ['error("got " .. require("counter-state").secret)'] };
  expect(refusalOf('serverless-pre-function', quoting)).not.toContain('s3');
});

test('with prefer_route, a global rule gives way to the route', async () => {
  await loadPlugin(
    'stamp',
    '_M.run_policy = "prefer_route" function _M.access(conf, ctx) core.request.add_header(ctx, "X-By", conf.by) end',
  );
  const gateway = await startPluginRoute({ stamp: { by: 'route' } });
  await gateway.apply(put('global_rules', { id: 'all', plugins: { stamp: { by: 'rule' } } }));
  expect((await gateway.request('/')).json.headers['x-by']).toBe('route');
  await gateway.setPlugins({});
  expect((await gateway.request('/')).json.headers['x-by']).toBe('rule');
});

test('what a plugin lacks is named when it loads, when it is checked, and when a request reaches it', async () => {
  await expect(loadPlugin('early', 'require("resty.redis")')).rejects.toThrow(
    /early\.lua:3: the module resty\.redis is not available/,
  );
  await loadPlugin('late', 'function _M.access() ngx.socket.tcp() end function _M.control_api() end');
  expect(pluginWarnings({ late: {} }).map(({ reason }) => reason)).toEqual([
    'late.lua, line 3: ngx.socket.tcp is not available, so a request that reaches it fails',
    'its control_api function is never called',
  ]);
  const gateway = await startPluginRoute({ late: {} });
  expect((await gateway.request('/')).status).toBe(500);
  expect(JSON.stringify(gateway.logs)).toContain("late.lua:3: attempt to index a nil value (field 'socket')");
});

test("a route's script replaces its service's, and both are stored as they were written", async () => {
  const { admin, proxy } = await startAdminGateway();
  const scriptOf = (by) =>
    `return { access = function() ngx.req.set_header("X-By", (ngx.var.http_x_by or "") .. "${by}") end }`;
  await admin('PUT', '/services/s', { script: scriptOf('service'), upstream: upstreamOf(await startBackend()) });
  await admin('PUT', '/routes/a', { uri: '/a', service_id: 's' });
  await admin('PUT', '/routes/b', { uri: '/b', service_id: 's', script: scriptOf('route'), script_id: 'b' });
  expect((await request(`${proxy}/a`)).json.headers['x-by']).toBe('service');
  expect((await request(`${proxy}/b`)).json.headers['x-by']).toBe('route');
  const { value } = (await admin('GET', '/routes/b')).json;
  expect([value.script, value.plugins]).toEqual([scriptOf('route'), undefined]);
});

test('the built command loads a plugin in each worker, and they share ngx.shared', async () => {
  const folder = scratchFolder({
    'ticket.lua': pluginSource('ticket', 'function _M.access() return 200, ngx.shared.t:incr("n", 1, 0) end'),
    'apisix.yaml': JSON.stringify({ routes: [{ id: 't', uri: '/', plugins: { ticket: {} } }] }),
  });
  const [listen, status] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const flags = ['--plugin-module=ticket.lua', '--workers=2', `--listen=${listen}`, `--status-listen=${status}`];
  const sluice = startSluice(['run', '-f', 'apisix.yaml', ...flags], { cwd: folder.root });
  onTestFinished(async () => void (await sluice.stop()));
  await sluice.waitForOutput(/Health and metrics/);
  for (const ticket of ['1', '2', '3', '4']) expect((await request(`http://${listen}/`)).text).toBe(ticket);
});
