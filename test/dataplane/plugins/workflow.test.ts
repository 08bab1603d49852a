import { describe, expect, it } from 'vitest';
import { startPluginRoute } from '../../support/plugin-route.ts';

const limiting = (count) => [['limit-count', { count, time_window: 60, rejected_code: 429 }]];
const on = (path) => [['uri', '==', path]];

describe('workflow', () => {
  it('limits only the requests that meet a case', async () => {
    const rules = [{ case: [...on('/anything/rate-limit'), ['arg_env', '==', 'v1']], actions: limiting(1) }];
    const { statuses } = await startPluginRoute({ workflow: { rules } }, { uri: '/anything/*' });
    expect(await statuses(2, '/anything/rate-limit?env=v1')).toEqual([200, 429]);
    expect(await statuses(3, '/anything/anything?env=v1')).toEqual([200, 200, 200]);
  });

  it('answers by the first rule that matches', async () => {
    const rules = [{ case: on('/a'), actions: [['return', { code: 403 }]] }, { actions: [['return', { code: 401 }]] }];
    const { request, statuses, backend } = await startPluginRoute({ workflow: { rules } });
    expect(await request('/a')).toMatchObject({ status: 403, json: { error_msg: 'rejected by workflow' } });
    expect(await statuses(2, '/b')).toEqual([401, 401]);
    expect(backend.connections).toBe(0);
  });

  it('counts each rule apart', async () => {
    const rules = ['/a', '/b'].map((path) => ({ case: on(path), actions: limiting(1) }));
    const { statuses } = await startPluginRoute({ workflow: { rules } });
    expect([await statuses(2, '/a'), await statuses(2, '/b')]).toEqual([
      [200, 429],
      [200, 429],
    ]);
  });

  it("takes the place of the route's own limit-count when it matches", async () => {
    const { statuses } = await startPluginRoute({
      workflow: { rules: [{ case: on('/gold'), actions: limiting(2) }] },
      'limit-count': { count: 1, time_window: 60 },
    });
    expect(await statuses(3, '/gold')).toEqual([200, 200, 429]);
    expect(await statuses(2, '/plain')).toEqual([200, 503]);
  });
});
