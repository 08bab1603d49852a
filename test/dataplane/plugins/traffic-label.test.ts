import { describe, expect, it } from 'vitest';
import { startPluginRoute } from '../../support/plugin-route.ts';

const labelling = (...rules) => startPluginRoute({ 'traffic-label': { rules } });

describe('traffic-label', () => {
  it('labels requests by weight', async () => {
    const { request } = await labelling({
      match: [['uri', '==', '/headers']],
      actions: [
        { set_headers: { 'X-Server-Id': 100 }, weight: 3 },
        { set_headers: { 'X-API-Version': 'v2' }, weight: 2 },
        { weight: 5 },
      ],
    });
    const seen = [];
    while (seen.length < 50) seen.push((await request('/headers')).json.headers);
    expect(seen.filter((headers) => headers['x-server-id'] === '100')).toHaveLength(15);
    expect(seen.filter((headers) => headers['x-api-version'] === 'v2')).toHaveLength(10);
  });

  it("applies only the first rule that matches, over the client's own header", async () => {
    const { request } = await labelling(
      { match: ['OR', ['arg_a', '==', '1'], ['arg_b', '==', '1']], actions: [{ set_headers: { Lane: 'first' } }] },
      { match: [['uri', '==', '/x']], actions: [{ set_headers: { Lane: 'second' } }] },
    );
    const lane = async (path) => (await request(path, { headers: { Lane: 'own' } })).json.headers.lane;
    expect([await lane('/x?b=1'), await lane('/x'), await lane('/y')]).toEqual(['first', 'second', 'own']);
  });

  it('fills in variables, whose line breaks stay within the value', async () => {
    const { request } = await labelling({ actions: [{ set_headers: { Path: 'at $uri' } }] });
    const { headers } = (await request('/a%0D%0AExtra:1')).json;
    expect(headers.path).toBe('at /a%0D%0AExtra:1');
    expect(headers.extra).toBeUndefined();
  });
});
