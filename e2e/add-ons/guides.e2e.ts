/** The guides' steps that need cert-manager or Flagger. Each runs beside the cluster, in place of its Helm chart. */
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { manifestsUnder } from '../../test/support/manual.ts';
import { startProgram } from '../support/programs.ts';
import { type Reader, startLocalCluster } from '../support/reader.ts';

const addOn = (name: string) => join(process.env.SLUICE_E2E_ADD_ONS!, name);

let reader: Reader;

beforeAll(async () => {
  reader = await startLocalCluster();
});

test('cert-manager issues the certificates of a Gateway and an Ingress', async () => {
  const { cluster, follow, shell } = reader;
  await cluster.installCrds('-f', addOn('cert-manager-crds.yaml'));
  startProgram([addOn('cert-manager'), cluster.kubeconfig]);
  await follow('https', 'Use your own certificate', 'Let cert-manager issue the certificate', 'With an Ingress');

  const servedBy = (host: string, address: string) =>
    shell(`curl -s --cacert ca.crt --connect-to ::${address} -w '%{certs}' https://${host}/ || true`);
  await expect.poll(() => servedBy('store.example.com', '$GATEWAY:443')).toContain('"pod": "shop"');

  const serialNumber = async () => /Serial Number:(.+)/.exec(await servedBy('shop.example.com', '$HTTPS'))?.[1];
  const first = await serialNumber();
  expect(first).toBeDefined();
  await shell('kubectl delete secret shop-issued');
  await expect.poll(async () => (await serialNumber()) ?? first).not.toBe(first);

  await shell('kubectl apply --dry-run=server -f -', manifestsUnder('docs/guides/https.md', "With Let's Encrypt"));
});

test('Flagger shifts the traffic to a new version', { timeout: 420_000 }, async () => {
  const { cluster, follow } = reader;
  await cluster.installCrds('-f', addOn('flagger-crds.yaml'));
  const flags = ['-mesh-provider=gatewayapi:v1', '-control-loop-interval=1s', '-metrics-server=http://127.0.0.1:9'];
  startProgram([addOn('flagger'), `-kubeconfig=${cluster.kubeconfig}`, ...flags]);
  await follow('canary', 'Release with Flagger');
});
