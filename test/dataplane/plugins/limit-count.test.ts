import { describe, expect, it, vi } from 'vitest';
import { localCounters } from '../../../dataplane/plugin-kit/limits/local-counters.ts';
import { Limiter } from '../../../dataplane/plugins/limit-count/limiter.ts';
import { readPluginConfig } from '../../../dataplane/runtime/validation/plugin-config.ts';
import { compileTemplate } from '../../../dataplane/sdk/expr/template.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { put, routeTo } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

const once = { count: 1, time_window: 60 };
const limiting = (config) => startPluginRoute({ 'limit-count': config });
const quotaOf = ({ headers }, prefix = 'x') =>
  ['limit', 'remaining', 'reset'].map((part) => headers[`${prefix}-ratelimit-${part}`]);

describe('limit-count', () => {
  it('shows the quota, and rejects what is over it', async () => {
    const { request } = await limiting({ count: 2, time_window: 60, rejected_code: 429, rejected_msg: 'slow "down"' });
    expect(quotaOf(await request('/'))).toEqual(['2', '1', '60']);
    await request('/');
    const rejected = await request('/');
    expect(rejected).toMatchObject({ status: 429, json: { error_msg: 'slow "down"' } });
    expect(quotaOf(rejected).slice(0, 2)).toEqual(['2', '0']);
  });

  it('renames its headers by metadata, or hides them', async () => {
    const { request, apply, setPlugins } = await limiting(once);
    await apply(put('plugin_metadata', { id: 'limit-count', config: { limit_header: 'Quota' } }));
    expect((await request('/')).headers).toMatchObject({ quota: '1', 'x-ratelimit-remaining': '0' });
    await setPlugins({ 'limit-count': { ...once, show_limit_quota_header: false } });
    expect(Object.keys((await request('/')).headers).join()).not.toMatch(/quota|ratelimit/);
  });

  it.each([
    ['var', 'http_user'],
    ['var_combination', '$http_user.$http_team'],
  ])("counts by a key of type %s, else by the client's address", async (key_type, key) => {
    const { statuses } = await limiting({ ...once, key_type, key });
    const long = 'x'.repeat(500);
    for (const headers of [
      { user: 'a' },
      { user: `${long}1` },
      { user: `${long}2` },
      {},
      { 'X-Real-IP': '192.0.2.1' },
    ]) {
      expect(await statuses(2, '/', headers)).toEqual([200, 503]);
    }
  });

  it('gives no fresh quota for a repeated argument', async () => {
    const { statuses } = await limiting({ ...once, key: 'arg_user' });
    expect([await statuses(1, '/?user=a'), await statuses(1, '/?user=a&user=b')]).toEqual([[200], [503]]);
  });

  it('counts all clients together under a constant key', async () => {
    const { statuses } = await limiting({ ...once, key_type: 'constant', key: 'remote_addr' });
    expect([await statuses(1), await statuses(1, '/', { 'X-Real-IP': '192.0.2.1' })]).toEqual([[200], [503]]);
  });

  it('keeps its counts until its own config changes', async () => {
    const { statuses, setPlugins } = await limiting(once);
    await statuses(1);
    await setPlugins({ 'limit-count': { time_window: 60, count: 1 }, 'traffic-split': {} });
    expect(await statuses(1)).toEqual([503]);
    await setPlugins({ 'limit-count': { ...once, count: 2 } });
    expect(await statuses(3)).toEqual([200, 200, 503]);
  });

  it('shares counts within a group, and only there', async () => {
    const { statuses, apply, backend } = await limiting({ ...once, group: 'shop' });
    const route = (id, group) =>
      routeTo(backend.address, { id, uri: `/${id}`, plugins: { 'limit-count': { ...once, group } } });
    await apply(route('same', 'shop'), route('other', 'bank'));
    expect([await statuses(1), await statuses(1, '/same'), await statuses(1, '/other')]).toEqual([[200], [503], [200]]);
  });

  it('takes its count from a variable, and fails closed on a bad one', async () => {
    const config = { count: '${http_count ?? 2}', time_window: '60' };
    const { request, statuses, setPlugins } = await limiting(config);
    expect(quotaOf(await request('/', { headers: { count: '5' } }))).toEqual(['5', '4', '60']);
    expect(await statuses(2)).toEqual([200, 503]);
    for (const count of ['0', '-1', '1.5', '9999999999999999'])
      expect(await statuses(1, '/', { count })).toEqual([500]);
    await setPlugins({ 'limit-count': { ...config, allow_degradation: true } });
    expect(await statuses(1, '/', { count: '0' })).toEqual([200]);
  });

  const rules = [
    { count: 2, time_window: 60, key: '${http_user}_minute', header_prefix: 'User' },
    { count: 1, time_window: 30, key: '$http_team' },
  ];

  it('applies each rule whose key the request has', async () => {
    const { request, statuses } = await limiting({ rules });
    const both = await request('/', { headers: { user: 'a', team: 't' } });
    expect([quotaOf(both, 'x-user'), quotaOf(both, 'x-2')]).toEqual([
      ['2', '1', '60'],
      ['1', '0', '30'],
    ]);
    expect(await statuses(2, '/', { user: 'a' })).toEqual([200, 503]);
    expect(await statuses(1, '/', { user: 'b', team: 't' })).toEqual([503]);
    expect(await statuses(1)).toEqual([500]);
  });

  describe('by its store', () => {
    const warn = vi.fn();
    const admitter = (scope, store, more = {}) => {
      const context = {
        scope,
        template: (text) => compileTemplate(text).render,
        metadata: () => undefined,
        log: { warn },
      };
      const limiter = new Limiter(readPluginConfig('limit-count', { rules, ...more }).config, context, store);
      return () => limiter.admit(fakeExchange({ headers: { user: 'a', team: 't' } }));
    };

    it('makes no promise with local counters', () => {
      const admit = admitter('at once', localCounters);
      expect([admit(), admit()]).toEqual([undefined, { status: 503 }]);
    });

    it('goes through every rule when answers come later', async () => {
      const admit = admitter('later', async (claim) => localCounters(claim));
      expect([await admit(), await admit()]).toEqual([undefined, { status: 503 }]);
    });

    it('fails closed when it fails, unless degradation is allowed', async () => {
      const broken = () => Promise.reject(new Error('no answer'));
      expect(await admitter('broken', broken)()).toMatchObject({ status: 500 });
      expect(await admitter('broken', broken, { allow_degradation: true })()).toBeUndefined();
      expect(warn).toHaveBeenCalledWith({ reason: 'no answer' }, expect.any(String));
    });
  });
});
