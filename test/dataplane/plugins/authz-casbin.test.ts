import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createEnforcer } from '../../../dataplane/plugins/authz-casbin/enforcer.ts';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';
import { scratchFolder } from '../../support/scratch.ts';

const casbin = createRequire(import.meta.url)('casbin');

const ALLOW = 'some(where (p.eft == allow))';
const DENY = '!some(where (p.eft == deny))';
const modelOf = (matcher, { p = 'sub, obj, act', g = '_, _', e = ALLOW } = {}) =>
  `[request_definition]\nr = sub, obj, act\n[policy_definition]\np = ${p}\n[role_definition]\ng = ${g}\n` +
  `# Who decides.\n[policy_effect]\ne = ${e}\n[matchers]\nm = ${matcher}\n`;
const byPath = (call) => `g(r.sub, p.sub) && ${call}(r.obj, p.obj) && regexMatch(r.act, p.act)`;
const ROLES = '\ng, ada, staff\ng, staff, admin\ng, admin, staff\n\n# Nobody else.';
const WITH_EFFECTS = `p, bob, /a, GET, deny\np, admin, /a*, GET, allow\np, ada, /a/1*, GET, deny\np, bob, /*, ., allow${ROLES}`;
const withEffect = (e) => modelOf(byPath('keyMatch'), { p: 'sub, obj, act, eft', e });

test.each([
  ['keyMatch', modelOf(byPath('keyMatch')), `p, admin, /a/*, GET|POST\np, bob, /a, ^GET$${ROLES}`],
  ['keyMatch2', modelOf(byPath('keyMatch2')), `p, admin, /a/:id, GET\np, bob, /a/:id/*, .${ROLES}`],
  ['keyMatch3', modelOf(byPath('keyMatch3')), `p, admin, /a/{id}/b/{other}, GET${ROLES}`],
  ['keyMatch4', modelOf(byPath('keyMatch4')), `p, admin, /a/{id}/b/{id}, GET${ROLES}`],
  ['keyMatch5', modelOf(byPath('keyMatch5')), `p, admin, /a/{id}, GET${ROLES}`],
  ['globMatch', modelOf(byPath('globMatch')), `p, admin, /a/*, GET\np, bob, "/{a,b}/?/**", GET${ROLES}`],
  ['deny-override', withEffect(DENY), WITH_EFFECTS],
  ['allow-and-deny', withEffect(`${ALLOW} && ${DENY}`), WITH_EFFECTS],
  ['priority', withEffect('priority(p.eft) || deny'), WITH_EFFECTS],
  [
    'domains',
    modelOf('g(r.sub, p.sub, r.obj) && r.act == p.act', { g: '_, _, _' }),
    'p, admin, any, GET\ng, ada, admin, /a',
  ],
  ['operators', modelOf(`r.sub == "bob" && !(r.act != 'GET') || r.obj == "/a/" + p.obj`), 'p, x, 1, y'],
  ['in', modelOf("r.sub in ('ada', 'eve')"), 'p, x, y, z'],
  ['keyGet2', modelOf("keyGet2(r.obj, p.obj, 'id') == p.sub"), 'p, 1, /a/:id, y'],
  ['no policy', modelOf('r.sub == "ada"'), '# Empty.'],
])("decides as Casbin's own library does: %s", async (_name, model, policy) => {
  const reference = await casbin.newEnforcer(casbin.newModel(model), new casbin.StringAdapter(policy));
  const enforce = createEnforcer({ model, policy });
  const verdicts = new Set();
  for (const user of ['ada', 'bob', 'staff', 'eve']) {
    for (const path of ['/', '/a', '/a/1', '/a/2', '/a/1/b/1', '/a/1/b/2', '/b/1/c']) {
      for (const method of ['GET', 'POST']) {
        const verdict = await reference.enforce(user, path, method);
        expect(enforce([user, path, method]), `${user} ${method} ${path}`).toBe(verdict);
        verdicts.add(verdict);
      }
    }
  }
  expect(verdicts.size).toBe(2);
});

const model = modelOf(byPath('keyMatch2'));

test('takes its policy from files, or follows the metadata and fails closed without it', async () => {
  const { root } = scratchFolder({
    'model.conf': model,
    'policy.csv': 'p, anonymous, /open, GET\r\np, ada, /*, GET\r\n',
  });
  const files = { model_path: join(root, 'model.conf'), policy_path: join(root, 'policy.csv') };
  const gateway = await startPluginRoute({ 'authz-casbin': { username: 'user', ...files } });
  const statusOf = async (path, user?) => (await gateway.request(path, { headers: user && { user } })).status;
  expect([await statusOf('/open'), await statusOf('/open%0A'), await statusOf('/open/../closed')]).toEqual([
    200, 403, 403,
  ]);
  expect([await statusOf('/closed', 'ada'), await statusOf('/closed', ['ada', 'bob'])]).toEqual([200, 403]);

  await gateway.setPlugins({ 'authz-casbin': { username: 'user' } });
  expect(await statusOf('/open')).toBe(500);
  for (const [user, status] of [
    ['ada', 200],
    ['bob', 403],
  ]) {
    await gateway.apply(
      put('plugin_metadata', { id: 'authz-casbin', config: { model, policy: `p, ${user}, /*, GET` } }),
    );
    expect(await statusOf('/', 'ada')).toBe(status);
  }
});

test('can judge the consumer that an authentication plugin found, and not what the client claims', async () => {
  const config = { _meta: { priority: 2000 }, username: 'X-Consumer-Username', model, policy: 'p, ada, /*, GET' };
  const gateway = await startPluginRoute({ 'key-auth': {}, 'authz-casbin': config });
  await gateway.apply(
    ...['ada', 'bob'].map((key) => put('consumers', { id: key, username: key, plugins: { 'key-auth': { key } } })),
  );
  const statusOf = async (apikey) =>
    (await gateway.request('/', { headers: { apikey, 'x-consumer-username': 'ada' } })).status;
  expect([await statusOf('ada'), await statusOf('bob')]).toEqual([200, 403]);
});

test.each([
  [{ model: modelOf('r.sub.repeat(9, 9) == p.sub'), policy: '' }, 'model: the matcher calls r.sub.repeat'],
  [{ model: modelOf('r.sub.Age > 18'), policy: '' }, 'model: the matcher reads r.sub.Age'],
  [{ model: modelOf('(r.sub == p.sub'), policy: '' }, 'model: the matcher ends too soon'],
  [{ model: modelOf('true', { e: 'most' }), policy: '' }, 'model: e must be one of'],
  [{ model: 'r = a, b, c', policy: '' }, 'model: does not define p'],
  [{ model, policy: '\np, ada, /' }, 'policy: line 2 has 2 fields, where the model has 3'],
  [{ model, policy: 'p, ada, /, GET, deny' }, 'policy: line 1 has 4 fields'],
  [{ model }, 'policy: is required'],
])('refuses what it cannot honour: %#', (config, reason) => {
  expect(refusalOf('authz-casbin', { username: 'user', ...config })).toContain(reason);
});
