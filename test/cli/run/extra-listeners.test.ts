import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { listenersOf } from '../../../cli/run/extra-listeners.ts';
import { startStandalone } from '../../../cli/run/standalone.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { freePort } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

const { cert, key } = await makeCertificate({ names: ['shop.test'] });
const MANIFESTS = `
apiVersion: v1
kind: Secret
metadata: { name: shop }
stringData: ${JSON.stringify({ cert, key })}
---
apiVersion: apisix.apache.org/v2
kind: ApisixTls
metadata: { name: shop }
spec: { hosts: [shop.test], secret: { namespace: default, name: shop } }
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: shop }
spec:
  parentRefs: [{ name: apisix, sectionName: https }]
  rules: [{ backendRefs: [{ name: shop, port: 80 }] }]
`;

async function run(httpsPort: number) {
  const standalone = await startStandalone({
    paths: [scratchFolder({ 'shop.yaml': MANIFESTS }).root],
    listen: { host: '127.0.0.1', port: 0 },
    listeners: listenersOf({ 'https-listen': [{ host: '127.0.0.1', port: httpsPort }] }),
    controllerName: DEFAULT_CONTROLLER_NAME,
    dataPlane: {
      settings: { ...DEFAULT_SETTINGS, resolve: { 'shop:80': (await startBackend({ name: 'shop' })).address } },
      workers: 1,
      statusListen: { host: '127.0.0.1', port: 0 },
      drain: { delayMs: 0, timeoutMs: 0 },
    },
    log: pino({ level: 'silent' }),
    print: () => {},
    warn: () => {},
  });
  onTestFinished(standalone.stop);
}

test("--https-listen is a listener of the implicit Gateway, with an ApisixTls's certificate", async () => {
  const port = await freePort();
  await run(port);
  const options = { ca: cert, servername: 'shop.test', headers: { host: 'shop.test' } };
  expect((await request(`https://127.0.0.1:${port}/`, options)).json.backend).toBe('shop');
});

test('a port that is in use stops the command, which names the flag', async () => {
  const { port } = await startBackend();
  await expect(run(port)).rejects.toThrow(`--https-listen 127.0.0.1:${port}: `);
});
