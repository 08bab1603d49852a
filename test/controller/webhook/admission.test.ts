import { pino } from 'pino';
import { expect, test } from 'vitest';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { admissionHandler } from '../../../controller/webhook/admission.ts';
import { Reviewer } from '../../../controller/webhook/reviewer.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { putEvents } from '../../support/golden.ts';
import { apisix, base, ingress, nginx } from '../translate/ingress/cluster.ts';

const web = [['/', 'web']];

function route(rule, ingressClassName = 'apisix') {
  const http = [
    { name: 'all', match: { paths: ['/*'] }, backends: [{ serviceName: 'web', servicePort: 80 }], ...rule },
  ];
  const metadata = { namespace: 'shop', name: 'store' };
  return { apiVersion: 'apisix.apache.org/v2', kind: 'ApisixRoute', metadata, spec: { ingressClassName, http } };
}

const limited = (count) => ({ plugins: [{ name: 'limit-count', config: { count, time_window: 1 } }] });

async function startWebhook(...stored) {
  const reviewer = new Reviewer({ controllerName: DEFAULT_CONTROLLER_NAME });
  reviewer.update(putEvents([...base, ...stored]));
  const review = reviewer.review.bind(reviewer);
  const { url } = await startBackend({ handler: admissionHandler({ path: () => '/secret', review, log: pino() }) });
  const post = (path, body) => request(url + path, { method: 'POST', body: JSON.stringify(body) });
  const ask = async (object, oldObject = null) =>
    (await post('/secret?timeout=3s', { request: { uid: '1', object, oldObject } })).json.response;
  return { post, ask };
}

test("an object's own mistake is refused, with its field", async () => {
  const { ask } = await startWebhook();
  expect(await ask(route(limited(5)))).toEqual({ uid: '1', allowed: true, warnings: [] });
  expect(await ask(route(limited(-1)))).toMatchObject({
    allowed: false,
    status: { message: expect.stringContaining('spec.http[0].plugins[0].config.count') },
  });
  expect((await ask(ingress('store', nginx({ 'whitelist-source-range': 'office' }), web))).allowed).toBe(false);
});

test.each([
  ['a missing Service', route({ backends: [{ serviceName: 'later', servicePort: 80 }] })],
  ['a missing port', route({ backends: [{ serviceName: 'web', servicePort: 81 }] })],
  ['a missing plugin config', ingress('store', apisix({ 'plugin-config-name': 'later' }), web)],
  ['a missing Secret', ingress('store', nginx({ 'auth-type': 'basic', 'auth-secret': 'later' }), web)],
  ['a guard that is not honoured', ingress('store', nginx({ 'server-snippet': 'secure_link_secret word;' }), web)],
])('%s only warns', async (_name, object) => {
  const { ask } = await startWebhook();
  expect(await ask(object)).toMatchObject({ allowed: true, warnings: [expect.any(String)] });
});

test("another controller's object passes without a word", async () => {
  const { ask } = await startWebhook();
  expect(await ask(route(limited(-1), 'other'))).toEqual({ uid: '1', allowed: true, warnings: [] });
});

test('an object that is stored with a mistake can still be edited, but not made worse', async () => {
  const stored = route(limited(-1));
  const { ask } = await startWebhook(stored);
  const labelled = { ...stored, metadata: { ...stored.metadata, labels: { team: 'web' } } };
  expect(await ask(labelled, stored)).toMatchObject({ allowed: true, warnings: [expect.any(String)] });
  expect((await ask(route({ plugins: [{ name: 'no-such' }] }), stored)).allowed).toBe(false);
});

test('a review sees the cluster, and leaves no trace in it', async () => {
  const { ask } = await startWebhook(ingress('b', {}, web));
  const holderOf = async (object) => /older Ingress (\S+)/.exec((await ask(object)).warnings.join())?.[1];
  expect(await holderOf(ingress('a', {}, web))).toBeUndefined();
  expect(await holderOf(ingress('b', {}, [['/moved', 'web']]))).toBeUndefined();
  expect(await holderOf(ingress('c', {}, web))).toBe('shop/b');
});

test('only a review at the secret path is answered', async () => {
  const { post } = await startWebhook();
  expect((await post('/secreT', { request: { uid: '1' } })).status).toBe(404);
  expect(await post('/secret', { request: {} })).toMatchObject({ status: 400, text: expect.stringContaining('uid') });
});
