import { expect, onTestFinished, test, vi } from 'vitest';
import { validateObject } from '../../../../dataplane/index.ts';
import { Interpreter } from '../../../../dataplane/runtime/lua/interpreter.ts';
import { startBackend } from '../../../support/backend.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';
import { inNamespace, serverless } from '../../../support/lua.ts';
import { refusalOf, startPluginRoute } from '../../../support/plugin-route.ts';

const { enter } = Interpreter.prototype;
const COUNT = 'calls = (calls or 0) + 1';

/** A route of a namespace of its own, which runs `body` for /bad, and otherwise counts its calls. */
async function startWith(body: string) {
  const plugins = serverless(`if ngx.var.uri ~= "/bad" then ${COUNT} return 200, tostring(calls) end\n${body}`);
  const origin = { source: 'file', namespace: crypto.randomUUID() };
  const gateway = await startPluginRoute(plugins, { origin });
  return { ...gateway, count: async () => (await gateway.request('/')).text };
}

test.each([
  ['a loop', 'while true do end', 'functions[0]:2: took more than 20000000 steps'],
  ['a loop within pcall', 'while true do pcall(function() while true do end end) end', 'steps'],
  ['a loop in a coroutine', 'while true do pcall(coroutine.wrap(function() while true do end end)) end', 'steps'],
  ['a loop over the API', 'while true do pcall(ngx.now) end', 'steps'],
  ['a huge string', 'local s = ("a"):rep(2^27)', 'not enough memory'],
  ['memory held while waiting', 'ctx.a = ("a"):rep(1024):rep(26000) ngx.sleep(0)', 'the request holds more than'],
  ['a table that unfolds', 'local t = {} for i = 1, 40 do t = { t, t } end require("cjson").encode(t)', ':2: '],
  ['recursion', 'local function f() return 1 + f() end f()', 'took more than'],
  ['a missing function', 'ngx["sock" .. "et"].tcp()', 'functions[0]:2: attempt to index a nil value'],
  ['a missing module', 'require("resty." .. "redis")', 'functions[0]:2: the module resty.redis is not available'],
  ['a bad argument', 'ngx.req.set_header("a b", "c")', 'functions[0]:2: "a b" is not a valid header name'],
])('%s fails its own request, and the Lua state lives on', async (_name, body, reason) => {
  const { request, count, logs, backend } = await startWith(body);
  const outcomes = [await count(), (await request('/bad')).status, await count()];
  expect(JSON.stringify(logs)).toContain(JSON.stringify(reason).slice(1, -1));
  expect(outcomes).toEqual(['1', 500, '2']);
  expect(backend.connections).toBe(0);
});

test.each([
  ['a backtracking pattern', 'string.find(("a"):rep(5000), ".-.-.-.-b")'],
  ['a leak', 'kept = {} for i = 1, 100 do kept[i] = ("a"):rep(1024):rep(1024) end'],
])('%s restarts the Lua of its namespace', async (_name, body) => {
  const { request, count } = await startWith(body);
  expect([await count(), (await request('/bad')).status, await count()]).toEqual(['1', 500, '1']);
});

test('costly requests have a total, and small ones are served once it is spent', async () => {
  const { request, count, logs } = await startWith('while true do end');
  await count();
  // The clock moves only while the first bad request runs, which so takes a minute.
  let now = performance.now();
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  vi.spyOn(Interpreter.prototype, 'enter').mockImplementation(function (...values) {
    const steps = enter.apply(this, values);
    if (this.overspent) now += 60_000;
    return steps;
  });
  onTestFinished(() => void vi.restoreAllMocks());
  await request('/bad');
  expect((await request('/bad')).status).toBe(500);
  expect(JSON.stringify(logs)).toContain('its share of time');
  expect(await count()).toBe('2');
});

test("a request's memory is given back at its end", async () => {
  const { statuses } = await startWith('ctx.big = ("a"):rep(1024):rep(4096)');
  expect(new Set(await statuses(30, '/bad'))).toEqual(new Set([200]));
});

test('a response phase cannot wait, and says so', async () => {
  const { request, logs } = await startPluginRoute(serverless('ngx.sleep(1)', 'header_filter'));
  expect((await request('/')).status).toBe(500);
  expect(JSON.stringify(logs)).toContain('ngx.sleep cannot wait in the header_filter phase');
});

test('a namespace needs leave to run Lua, and shares nothing with another', async () => {
  const { address } = await startBackend();
  const plugins = serverless(`${COUNT} return 200, calls .. " " .. ngx.shared.counts:incr("n", 1, 0)`);
  const routes = ['a', 'b', 'c'].map((id) => routeTo(address, { id, uri: `/${id}`, plugins, ...inNamespace(id) }));
  const { request, refusals } = await startGateway(routes, { luaAccess: ['a', 'b'] });
  const answers = [];
  for (const path of ['/a', '/a', '/b']) answers.push((await request(path)).text);
  expect(answers).toEqual(['1 1', '2 2', '1 1']);
  expect((await request('/c')).status).toBe(500);
  expect(JSON.stringify(refusals)).toContain('--allow-lua c');
});

test("Lua sees no credential of another namespace's consumer", async () => {
  const { address } = await startBackend();
  const plugins = { 'key-auth': {}, ...serverless('return 200, ctx.consumer') };
  const consumer = { id: 'bob', username: 'bob', plugins: { 'key-auth': { key: 'hidden' } }, ...inNamespace('b') };
  const changes = [routeTo(address, { plugins, ...inNamespace('a') }), put('consumers', consumer)];
  const { request } = await startGateway(changes, { luaAccess: ['*'] });
  const { json } = await request('/', { headers: { apikey: 'hidden' } });
  expect(json).toEqual({ id: 'bob', username: 'bob', consumer_name: 'bob' });
});

test.each([
  ['return function() return == end', "functions[0]:1: unexpected symbol near '=='"],
  ['return 1', 'must return a Lua function'],
  ['while true do end', 'took more than 20000000 steps'],
  ['return function()\n require "resty.redis" end', 'line 2: the module resty.redis is not available'],
  ['return function()\n\n ngx.socket.tcp() end', 'line 3: ngx.socket.tcp is not available'],
  ['return function() io.open("/x") end', 'line 1: io.open is not available'],
  ['local core = require("apisix.core") return function() core.etcd.get("/") end', 'core.etcd.get is not available'],
])('%j is refused', (source, reason) => {
  expect(refusalOf('serverless-pre-function', { functions: [source] })).toContain(reason);
});

test.each([
  'return function() return "io.open()" end -- ngx.socket.tcp()',
  'return function(conf, ctx) local io = ctx.io; io.open() end',
  'return function() if ngx.thread then pcall(require, "ffi") end ngx.ctx.own.call() end',
  'return function() require("ngx.base64") end',
  'string.upper = nil return function() end',
  'return function() string.upper("a") end',
])('%j is accepted', (source) => {
  expect(refusalOf('serverless-pre-function', { functions: [source] })).toBeUndefined();
});

test.each([
  [{ script: 'return {}' }, 'script: has a function for none of the phases'],
  [{ script: 'return { log = print }', plugins: { 'key-auth': {} } }, 'script: cannot stand beside plugins'],
  [{ script_id: 1, upstream_id: 1 }, 'script_id: needs the script itself beside it'],
])('a route with %j is refused', (fields, message) => {
  const errors = validateObject('routes', { id: 'r', uri: '/', ...fields }, 'apisix');
  expect(errors).toMatchObject([{ message: expect.stringContaining(message) }]);
});
