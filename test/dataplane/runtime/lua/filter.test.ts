import { expect, onTestFinished, test, vi } from 'vitest';
import { validateObject } from '../../../../dataplane/index.ts';
import { compileFilter } from '../../../../dataplane/runtime/lua/filter.ts';
import { startBackend } from '../../../support/backend.ts';
import { fakeExchange } from '../../../support/exchange.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';

const filter = (body) => compileFilter(`function(vars) ${body} end`);
const newRequest = () =>
  fakeExchange({
    target: '/a?name=j%C3%BC',
    headers: { 'X-Tier': 'gold-7', 'Content-Type': 'application/json' },
    body: '{"n":2,"tags":["x","y"]}',
  });
const request = newRequest();

test.each([
  ['return vars.arg_name == "jü"', true],
  ['return vars["arg_other"]', false],
  ['return tonumber(vars.http_x_tier:match("^gold%-(%d+)$")) > 5', true],
  ['return vars.server_port == "9080" and vars["post_arg.n"] == 2 and vars["post_arg.tags"][2] == "y"', true],
  ['return not pcall(error, "caught") and math.max(1, 2) == 2 and table.concat({1, 2}) == "12"', true],
  [
    'for _, name in ipairs{"io", "os", "load", "require", "debug", "dofile"} do if _G[name] then return 1 end end',
    false,
  ],
])('%s', (body, expected) => {
  expect(filter(body).test(request)).toBe(expected);
});

test.each([
  ['a loop', 'while true do end'],
  ['a loop within pcall', 'while true do pcall(function() while true do end end) end'],
  ['a loop within an error handler', 'xpcall(error, function() while true do end end)'],
  ['a backtracking pattern', 'return pcall(string.find, ("a"):rep(5000), ".-.-.-.-b")'],
  ['repeating nothing', 'return pcall(string.rep, "", 1e9)'],
  ['moving nothing', 'return pcall(table.move, {}, 1, 1e9, 2)'],
  ['copying', 'local s = ("a"):rep(1e5) for i = 1, 1e4 do local t = s .. i end'],
  ['a finaliser', 'setmetatable({}, {__gc = function() while true do end end}) for i = 1, 1e4 do local t = {} end'],
])('stops %s, and serves the next request', (_name, body) => {
  const { test: matches } = filter(`if vars.arg_name then ${body} end return true`);
  expect(() => matches(request)).toThrow('filter_func: took more than 1000000 steps');
  expect(matches(fakeExchange())).toBe(true);
});

test('memory does not grow past its cap', () => {
  expect(() => filter('return ("a"):rep(2^25)').test(request)).toThrow('not enough memory');
});

test('each request has its own budget, and garbage does not count against the cap', () => {
  const { test: matches } = filter('return #(vars.http_x_tier .. ("x"):rep(250):rep(200)) > 5');
  expect(Array.from({ length: 400 }, () => matches(newRequest())).every(Boolean)).toBe(true);
});

test('any number of functions share one machine, and each still gives its own answer', () => {
  filter('return true');
  const instantiate = vi.spyOn(WebAssembly, 'Instance');
  onTestFinished(() => instantiate.mockRestore());
  // More than the images that are kept.
  const filters = Array.from({ length: 800 }, (_, id) => filter(`return vars.arg_id == "${id}"`));
  for (const id of [0, 799, 300]) {
    const exchange = fakeExchange({ target: `/?id=${id}` });
    expect(filters.flatMap((each, index) => (each.test(exchange) ? index : []))).toEqual([id]);
  }
  expect(instantiate).not.toHaveBeenCalled();
});

test("a function keeps its own globals, and neither sees nor loses them by another's doing", () => {
  const counter = filter('calls = (calls or 0) + 1 return calls == 3 and ("a"):upper() == "A"');
  const meddler = filter('string.upper = nil if calls then return true end while true do end');
  const results = [1, 2, 3].map(() => {
    expect(() => meddler.test(fakeExchange())).toThrow('steps');
    return counter.test(fakeExchange());
  });
  expect(results).toEqual([false, false, true]);
});

test('the functions that one request meets have a total of steps', () => {
  const { test: matches } = filter('for i = 1, 4e5 do end');
  const exchange = fakeExchange();
  expect(() => Array.from({ length: 100 }, () => matches(exchange))).toThrow('more than 10000000 steps');
  expect(matches(fakeExchange())).toBe(false);
});

test.each([
  [{ filter_func: 'function(vars)\n return == end' }, "filter_func: line 2: unexpected symbol near '=='"],
  [{ filter_func: 'function(vars) return ngx.var.uri end' }, 'filter_func: ngx is not available; use vars'],
  [{ filter_func: 'function() end == 1' }, 'filter_func: must be a Lua function'],
])('validation refuses %j', (fields, message) => {
  const errors = validateObject('routes', { id: 'r', uri: '/', ...fields });
  expect(errors).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test('a route matches by its filter, which can read the body, and fails closed', async () => {
  const { address } = await startBackend();
  const filter_func = 'function(vars) return #vars.post_arg_user > 2 and "os.x" end';
  const { request: send } = await startGateway([routeTo(address, { filter_func })]);
  const headers = { 'Content-Type': 'application/x-www-form-urlencoded' };
  const statusOf = async (body) => (await send('/', { method: 'POST', headers, body })).status;
  expect([await statusOf('user=ann'), await statusOf('user=a'), await statusOf('x=1')]).toEqual([200, 404, 500]);
});
