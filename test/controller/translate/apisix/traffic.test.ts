import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { startGateway } from '../../../support/gateway.ts';
import { newTranslator, putEvents, readManifests } from '../../../support/golden.ts';

const base = readFileSync(new URL('golden/base.yaml', import.meta.url), 'utf8');

/** Serves the rules, with the ApisixUpstreams `blue` and `green`. The result tells who answered, or else the status. */
async function serve(rules) {
  const header = (kind, name) => `apiVersion: apisix.apache.org/v2
kind: ${kind}
metadata: {namespace: shop, name: ${name}}`;
  const documents = [base, `${header('ApisixRoute', 'store')}\nspec:\n  ingressClassName: apisix\n  http:${rules}`];
  for (const name of ['blue', 'green']) {
    const { port } = await startBackend({ name });
    const spec = `spec: {externalNodes: [{type: Domain, name: 127.0.0.1, port: ${port}}]}`;
    documents.push(`${header('ApisixUpstream', name)}\n${spec}`);
  }
  const { changes } = newTranslator().update(putEvents(documents.flatMap((text) => readManifests(text))));
  const gateway = await startGateway(changes.get('edge/public').filter(({ kind }) => kind !== 'listeners'));
  expect(gateway.refusals).toEqual([]);
  return async (path, options?) => {
    const { status, text } = await gateway.request(path, options);
    return status === 200 ? JSON.parse(text).backend : status;
  };
}

test('expressions choose between rules on headers, numbers and the body', async () => {
  const answer = await serve(`
    - {name: rest, match: {paths: [/*]}, upstreams: [{name: blue}]}
    - name: chosen
      priority: 1
      upstreams: [{name: green}]
      match:
        paths: [/*]
        exprs:
          - {subject: {scope: Header, name: X-User-Tier}, op: NotIn, set: [free]}
          - {subject: {scope: Query, name: size}, op: GreaterThan, value: '9'}
          - {subject: {scope: Body, name: cart.currency}, op: Equal, value: EUR}`);
  const order = (tier, size, currency) =>
    answer(`/order?size=${size}`, {
      method: 'POST',
      headers: { 'X-User-Tier': tier, 'Content-Type': 'application/json' },
      body: JSON.stringify({ cart: { currency } }),
    });
  expect(await order('gold', 10, 'EUR')).toBe('green');
  expect(await order('free', 10, 'EUR')).toBe('blue');
  expect(await order('gold', 9, 'EUR')).toBe('blue');
  expect(await order('gold', 10, 'USD')).toBe('blue');
});

test('a broken rule or backend answers 500 for its own requests and no others', async () => {
  const answer = await serve(`
    - {name: rest, match: {paths: [/*]}, upstreams: [{name: blue}]}
    - {name: admin, match: {paths: [/admin/*]}, plugin_config_name: absent, upstreams: [{name: green}]}
    - name: split
      match: {paths: [/split]}
      upstreams: [{name: blue, weight: 2}, {name: green, weight: 1}, {name: absent, weight: 1}]`);
  expect([await answer('/admin/users'), await answer('/cart')]).toEqual([500, 'blue']);
  const answers = await Promise.all([1, 2, 3, 4].map(() => answer('/split')));
  expect(answers.map(String).sort()).toEqual(['500', 'blue', 'blue', 'green']);
});
