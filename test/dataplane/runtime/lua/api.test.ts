import { createHash, generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { SignJWT } from 'jose';
import { expect, test } from 'vitest';
import { closedAddress, startBackend } from '../../../support/backend.ts';
import { put } from '../../../support/gateway.ts';
import { serverless } from '../../../support/lua.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';

const EXPRESSIONS = {
  'ngx.var.arg_Team .. " " .. ctx.var.arg_team': 'a%20b a b',
  'ngx.var.uri, ctx.var["http_X-Tier"], type(ngx.var.server_port), ngx.var.nothing': '/a/b gold string nil',
  'ngx.req.get_headers().X_Tier, core.request.header(ctx, "x-tier"), ngx.req.get_method()': 'gold gold POST',
  'json.encode(ngx.req.get_uri_args().n), ngx.req.get_uri_args().flag': '["1","2"] true',
  'core.request.get_body(), ngx.var.request_body, ctx.var["post_arg.n"]': '{"n":2} {"n":2} 2',
  'select(2, core.request.get_body(3))': 'request size 7 is greater than the maximum size 3 allowed',
  'ctx.matched_route.value.labels.zone, ctx.curr_req_matched._path, ctx.route_id == ctx.var.route_id': 'eu /* true',
  '10 / 2 .. "", 2 ^ 10, 7 / 2, ("%d|%5.1f|%s"):format(3.7, 2.25, 1.5), 1e15': '5 1024 3.5 3|  2.2|1.5 1e+15',
  'unpack({ 1 }), table.getn({ 1, 2 }), math.pow(2, 3), loadstring("return 4")(), #table.new(4, 0)': '1 2 8 4 0',
  '("abcde"):sub(1, 5 / 2), ("x"):rep(2.5), ("abc"):sub(-1)': 'ab xx c',
  'setfenv(function() return x end, { x = 7 })(), require("table.nkeys")({ a = 1, 2 })': '7 2',
  'bit.band(0xff, 0x0f), bit.lshift(1, 31), bit.tohex(-1), bit.arshift(-8, 1)': '15 -2147483648 ffffffff -4',
  'os.date("!%Y-%m-%dT%H:%M:%SZ %j", 86400 * 40), os.time({ year = 1970, month = 1, day = 2, hour = 0 })':
    '1970-02-10T00:00:00Z 041 86400',
  'ngx.http_time(0), ngx.parse_http_time("Thu, 01 Jan 1970 00:01:00 GMT")': 'Thu, 01 Jan 1970 00:00:00 GMT 60',
  'json.encode(json.decode(\'{"a":[]}\')), json.encode({ {}, json.null, "é" }), json.decode("null") == ngx.null':
    '{"a":[]} [{},null,"é"] true',
  'json.decode("{")': 'nil the text is not valid JSON',
  'pcall(require("cjson").encode, print)': 'false cannot serialise a function',
  'core.json.stably_encode({ b = 1, a = 2 }), core.json.encode({ print }, true)': '{"a":2,"b":1} [null]',
  'ngx.encode_base64("\\255a"), ngx.decode_base64("/2E=") == "\\255a", ngx.decode_base64("*")': '/2E= true nil',
  'require("ngx.base64").encode_base64url("\\255\\255"), ngx.md5("")': '__8 d41d8cd98f00b204e9800998ecf8427e',
  'ngx.escape_uri("a b/é"), ngx.unescape_uri("a+%2F"), ngx.encode_args({ b = { 1, 2 }, a = true })':
    'a%20b%2F%C3%A9 a / a&b=1&b=2',
  'ngx.re.match("/v1/Users/7", [[users/(?<id>\\d+)]], "joi").id, (ngx.re.match("a", "b"))': '7 nil',
  '(ngx.re.find("é-ab", "a(b)", "jo", nil, 1)), ngx.re.gsub("a1b22", [[(\\d+)]], "<${1}$$>")': '5 a<1$>b<22$> 2',
  'ngx.re.sub("a1b2", "[0-9]", function(m) return m[0] + 1 end), ngx.re.gmatch("x1", "[0-9]")()[0]': 'a2b2 1',
  'table.concat(require("ngx.re").split("a, b,c", ", ?"), "|"), select(2, ngx.re.match("a", "(")) ~= nil': 'a|b|c true',
  'core.schema.check({ properties = { n = { type = "integer" } }, required = {} }, { n = "x" })':
    'false /n must be integer',
  '(function(c) core.schema.check({ properties = { n = { default = 3 } } }, c) return c.n end)({})': '3',
  'core.string.has_prefix("ab", "a"), core.table.deepcopy({ { 5 } })[1][1], (core.utils.resolve_var("$uri!", ctx.var))':
    'true 5 /a/b!',
  'core.lrucache.new()("k", 1, tostring, 4), core.ip.create_ip_matcher({ "127.0.0.0/8" }):match(ctx.var.remote_addr)':
    '4 true',
  '(function(c) c:set(1, 1) c:set(2, 2) c:get(1) c:set(3, 3) return c:get(2), (c:get(1)) end)(require("resty.lrucache").new(2))':
    'nil 1',
  '(function(h) h:update("a") return require("resty.string").to_hex(h:final()) end)(require("resty.sha256"):new())':
    createHash('sha256').update('a').digest('hex'),
  'require("resty.jit-uuid").is_valid(require("resty.jit-uuid")()), require("ngx") == ngx': 'true true',
  '(function(d) return d:set("s", "\\255"), d:get("s") == "\\255", d:incr("n", 2, 1), d:add("n", 0) end)(ngx.shared.a)':
    'true true 3 false exists false',
  '(function(d) d:set("k", 1, 0.001) ngx.sleep(0.01) return d:get("k"), #d:get_keys(), d:incr("k", 1) end)(ngx.shared.b)':
    'nil 0 nil not found',
  'coroutine.wrap(function() ngx.sleep(0) coroutine.yield("waited") end)()': 'waited',
  'os.getenv("PATH"), io, dofile, loadfile, os.execute, debug.getinfo, (pcall(require, "ffi"))':
    'nil nil nil nil nil nil false',
};

test('the API gives what OpenResty and APISIX give', async () => {
  const lines = Object.keys(EXPRESSIONS).map((expression) => `say(pcall(function() return ${expression} end))`);
  const body = `local core, json = require("apisix.core"), require("cjson.safe")
    local function say(_, ...)
      local values = table.pack(...)
      for index = 1, values.n do values[index] = tostring(values[index]) end
      ngx.say(table.concat(values, " "))
    end
    ${lines.join('\n')}`;
  const { request, refusals } = await startPluginRoute(serverless(body), { labels: { zone: 'eu' } });
  expect(refusals).toEqual([]);
  const headers = { 'X-Tier': 'gold', 'Content-Type': 'application/json' };
  const response = await request('/a/b?team=a%20b&n=1&n=2&flag', { method: 'POST', headers, body: '{"n":2}' });
  const answers = response.text.split('\n');
  expect(Object.fromEntries(Object.keys(EXPRESSIONS).map((key, index) => [key, answers[index]]))).toEqual(EXPRESSIONS);
});

test('a function copies an argument into a header, and clears the header when there is none', async () => {
  const functions = ['return function(conf, ctx) ngx.req.set_header("X-Team", ngx.var.arg_team) end'];
  const { request } = await startPluginRoute({ 'serverless-pre-function': { functions } });
  expect((await request('/?team=blue')).json.headers['x-team']).toBe('blue');
  expect((await request('/', { headers: { 'X-Team': 'forged' } })).json.headers['x-team']).toBeUndefined();
});

test('changes to the request reach the backend, and keep it well formed', async () => {
  const { request } = await startPluginRoute(
    serverless(`ngx.req.read_body()
      ngx.req.set_body_data(ngx.req.get_body_data() .. "!")
      ngx.req.set_header("Content-Length", 1)
      ngx.req.set_header("X-Text", "a\\r\\nX-Forged: 1")
      ngx.req.set_method(ngx.HTTP_PUT)
      ngx.req.set_uri("/new path")
      ngx.var.args = "q=a b"`),
  );
  const { json } = await request('/old?x=1', { method: 'POST', body: 'hello' });
  expect(json).toMatchObject({ method: 'PUT', url: '/new%20path?q=a%20b', body: 'hello!' });
  expect(json.headers['x-text']).toBe('a%0D%0AX-Forged: 1');
});

test('a variable that Lua writes is read by other plugins', async () => {
  const plugins = {
    ...serverless('ctx.var.tenant = "acme"', 'rewrite'),
    'proxy-rewrite': { headers: { set: { 'X-Tenant': '$tenant' } } },
    ...serverless('ctx.var.upstream_uri = "/" .. ctx.var.tenant .. "?a=1"', 'before_proxy', 'serverless-post-function'),
  };
  const { request } = await startPluginRoute(plugins);
  expect((await request('/')).json).toMatchObject({ url: '/acme?a=1', headers: { 'x-tenant': 'acme' } });
});

test.each([
  ['return 403', 403, ''],
  ['return 418, { message = "no" }', 418, '{"message":"no"}\n'],
  ['pcall(ngx.exit, 401) return 500', 401, ''],
  ['ngx.status = 429 ngx.say("slow ", { "down" }) ngx.exit(ngx.HTTP_OK)', 429, 'slow down\n'],
  ['ngx.print("early")', 200, 'early'],
  ['require("apisix.core").response.exit(400, "bad") error("unreached")', 400, 'bad'],
  ['return ngx.redirect("/elsewhere")', 302, ''],
])('%s answers without the backend', async (body, status, text) => {
  const { request, backend } = await startPluginRoute(serverless(body));
  expect(await request('/')).toMatchObject({ status, text });
  expect(backend.connections).toBe(0);
});

test('ctx lasts through the phases, which change the response and log it', async () => {
  const script = `local core = require("apisix.core")
    return {
      access = function(ctx) ctx.mark = ngx.var.arg_m; ngx.header["Set-Cookie"] = { "a=1", "b=2" }; ngx.exit(ngx.OK) end,
      header_filter = function(ctx) ngx.status = 201; ngx.header.x_mark = ctx.mark; ngx.header["X-Gone"] = nil end,
      body_filter = function(ctx)
        local body = core.response.hold_body_chunk(ctx)
        if body then ngx.arg[1] = body:reverse() end
      end,
      log = function(ctx) core.log.warn("sent ", ngx.status, " for ", ngx.ctx.api_ctx.mark) end,
    }`;
  const { request, logs } = await startPluginRoute(undefined, { script }, (_request, response) => {
    response.writeHead(200, { 'X-Gone': '1', 'Set-Cookie': 'own=1' }).write('abc', () => response.end('def'));
  });
  const response = await request('/?m=7');
  expect(response).toMatchObject({ status: 201, text: 'fedcba' });
  expect(response.headers).toMatchObject({ 'x-mark': '7', 'set-cookie': ['own=1', 'a=1', 'b=2'] });
  expect(response.headers['x-gone']).toBeUndefined();
  await expect.poll(() => logs).toContainEqual(expect.objectContaining({ msg: 'sent 201 for 7', at: 'script:9' }));
});

test('Lua sees the consumer and the claims that jwt-auth found', async () => {
  const secret = 'a-secret-of-thirty-two-characters';
  const { request, apply } = await startPluginRoute({
    'jwt-auth': { store_in_ctx: true },
    ...serverless(
      'return 200, ctx.consumer.username .. ctx.consumer.labels.tier .. ctx.jwt_auth_payload.sub .. ctx.consumer.auth_conf.key',
    ),
  });
  const plugins = { 'jwt-auth': { key: 'k', secret } };
  await apply(put('consumers', { id: 'ann', username: 'ann', labels: { tier: '-gold-' }, plugins }));
  const token = await new SignJWT({ key: 'k', sub: '7' })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(secret));
  expect((await request('/', { headers: { Authorization: token } })).text).toBe('ann-gold-7k');
});

test('resty.jwt verifies signatures and expiry, and takes no public key as a secret', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const { request } = await startPluginRoute(
    serverless(`local jwt = require("resty.jwt")
      local own = jwt:sign("s", { header = { alg = "HS256" }, payload = {} })
      assert(jwt:verify("s", own).verified and not jwt:verify("t", own).verified)
      local token = jwt:verify([[${pem}]], ngx.var.arg_t)
      return 200, token.verified and token.payload.sub or token.reason`),
  );
  const verdict = async (alg, key, exp = 2 ** 32) =>
    (await request(`/?t=${await new SignJWT({ sub: 'ann', exp }).setProtectedHeader({ alg }).sign(key)}`)).text;
  expect(await verdict('ES256', privateKey)).toBe('ann');
  expect(await verdict('ES256', privateKey, 1)).toBe("'exp' claim expired");
  expect(await verdict('HS256', Buffer.from(pem))).toBe('signature mismatch');
});

test('resty.http yields: requests wait side by side, each with its own ctx', async () => {
  const waiting = [];
  const service = await startBackend({
    handler(request, response) {
      waiting.push(() => response.setHeader('X-Echo', request.url).end(request.headers['x-id']));
      if (waiting.length === 5) for (const answer of waiting.reverse()) answer();
    },
  });
  const { request } = await startPluginRoute(
    serverless(`ctx.id = ngx.var.arg_id
      local res = require("resty.http").new():request_uri("${service.url}/q", { query = { a = 1 }, headers = { ["X-Id"] = ctx.id } })
      return res.status, res.body .. ngx.ctx.api_ctx.id .. ngx.var.arg_id .. res.headers["X-Echo"]`),
  );
  const answers = await Promise.all([1, 2, 3, 4, 5].map(async (id) => (await request(`/?id=${id}`)).text));
  expect(answers).toEqual(['111', '222', '333', '444', '555'].map((ids) => `${ids}/q?a=1`));
});

test('resty.http reports a refusal and a timeout as nil and a reason', async () => {
  const silent = await startBackend({ handler() {} });
  const { request } = await startPluginRoute(
    serverless(`local client = require("resty.http").new()
      client:set_timeout(ngx.var.arg_ms + 0)
      return 200, select(2, client:request_uri("http://" .. ngx.var.arg_to))`),
  );
  expect((await request(`/?ms=60000&to=${await closedAddress()}`)).text).toBe('connection refused');
  expect((await request(`/?ms=20&to=${silent.address}`)).text).toBe('timeout');
});

test('a logger sends its entries in batches from a timer', async () => {
  const batches = [];
  const collector = await startBackend({
    handler: async (request, response) => {
      batches.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    },
  });
  const script = `local manager, conf = require("apisix.utils.batch-processor-manager").new("own"), { batch_max_size = 2 }
    local function send(entries)
      return require("resty.http").new():request_uri("${collector.url}", { method = "POST", body = require("cjson").encode(entries) })
    end
    return { log = function(ctx)
      local entry = require("apisix.utils.log-util").get_log_entry("own", conf, ctx)
      return manager:add_entry(conf, entry) or manager:add_entry_to_new_processor(conf, entry, ctx, send)
    end }`;
  const { statuses } = await startPluginRoute(undefined, { script });
  await statuses(2, '/x');
  const entry = { request: { uri: '/x' }, response: { status: 200 } };
  await expect.poll(() => batches).toMatchObject([[entry, entry]]);
});

test('every name that the guide lists exists', async () => {
  const table = readFileSync('docs/guides/lua.md', 'utf8').split('## The API')[1].split('###')[0];
  const namesIn = (cell) => Array.from(cell.matchAll(/`(.+?)`/g), ([, name]) => name);
  const paths = Array.from(table.matchAll(/^\| (`(?!ctx).*?) \| (.*) \|$/gm)).flatMap(([, modules, names]) =>
    namesIn(modules).flatMap((module) => {
      const value = module === 'ngx.shared.NAME' ? module : `require("${module}")`;
      return namesIn(names).map((name) => `${value}.${name}`);
    }),
  );
  const checks = paths.map((path) => `if ${path} == nil then ngx.say([[${path}]]) end`);
  const { request, refusals } = await startPluginRoute(serverless(`${checks.join('\n')} ngx.print("done")`));
  expect(refusals).toEqual([]);
  expect(paths.length).toBeGreaterThan(200);
  expect((await request('/')).text).toBe('done');
});
