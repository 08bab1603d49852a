import { expect, test } from 'vitest';
import { warningsOfObject } from '../../../controller/admin/objects/check.ts';
import { ofClass, startLive } from './apisix/live.ts';

const meantBy = (value) => warningsOfObject({ kind: 'routes', id: '1', value }).map(({ problem }) => problem.meant);

test.each([
  ['remote_adr', 'remote_addr'],
  ['remote_address', 'remote_addr'],
  ['Host', 'host'],
  ['consumer_nmae', 'consumer_name'],
  ['htp_x_user', 'http_x_user'],
  ['args_id', 'arg_id'],
  ['cookies_session', 'cookie_session'],
  ['http_anything', undefined],
  ['upstream_cache_status', undefined],
  ['llm_model', undefined],
  ['tenant', undefined],
  ['user', undefined],
])('%s is taken for %s, wherever it stands', (name, meant) => {
  const condition = [[name, '==', 'x']];
  for (const value of [
    { vars: [['OR', ...condition]] },
    { plugins: { workflow: { rules: [{ case: condition, actions: [['return', { code: 403 }]] }] } } },
    { plugins: { 'fault-injection': { abort: { http_status: 403, vars: [condition] } } } },
    { plugins: { 'key-auth': { _meta: { filter: condition } } } },
    { plugins: { 'limit-count': { count: 1, time_window: 1, key: name } } },
    { plugins: { 'proxy-rewrite': { headers: { set: { 'X-Own': `\${${name}}` } } } } },
  ]) {
    expect(meantBy(value)).toEqual(meant ? [meant] : []);
  }
});

test("a resource's status warns of a misspelt variable in its match and in its plugins", async () => {
  const { apply, statusOf } = await startLive();
  const exprs = [{ subject: { scope: 'Variable', name: 'remote_adr' }, op: 'Equal', value: '10.0.0.1' }];
  const plugins = [{ name: 'key-auth', config: { _meta: { filter: [['request_metod', '==', 'POST']] } } }];
  await apply(
    ofClass('ApisixRoute', 'shop/store', { http: [{ name: 'all', match: { paths: ['/*'], exprs }, plugins }] }),
  );
  const [{ status, message }] = statusOf('ApisixRoute/store').conditions;
  expect(status).toBe('True');
  expect(message).toMatch(/did you mean "request_method".*spec\.http\[0\].*remote_adr.*did you mean "remote_addr"/);
});
