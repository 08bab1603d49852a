import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { dataPlaneName, metadataFor } from '../../../controller/provision/identity.ts';
import { manifestsOf, portsOf } from '../../../controller/provision/manifests.ts';
import { parseSettings } from '../../../controller/provision/settings.ts';
import { readOverrides } from '../../../controller/translate/gateway/dataplane-overrides.ts';

const { dataplane } = parse(readFileSync('charts/sluice/values.yaml', 'utf8'));
const settingsWith = (more) =>
  parseSettings(stringify({ ...dataplane, image: 'i', imagePullPolicy: 'Never', ...more }));
const gateway = (spec = {}, annotations = {}) => ({
  metadata: { name: 'web', namespace: 'shop', uid: 'u', annotations },
  spec: { gatewayClassName: 'apisix', ...spec },
});

function manifestsFor(...listeners) {
  const ports = portsOf(listeners.map(([protocol, port]) => ({ protocol, port })));
  return manifestsOf({ metadata: metadataFor(gateway(), 'a/b'), settings: settingsWith(), ports });
}

test('names suit a Service and never collide', () => {
  const long = 'x'.repeat(60);
  const gateways = ['a.b', 'a-b', '1', 'x'.repeat(53), 'x'.repeat(54), `${long}a`, `${long}b`];
  const names = [...gateways, dataPlaneName('a.b').replace(/^dataplane-+/, '')].map(dataPlaneName);
  for (const name of names) expect(name).toMatch(/^[a-z][-a-z0-9]{0,61}[a-z0-9]$/);
  expect(new Set(names).size).toBe(names.length);
});

test('listeners share a Service port by number and transport, and leave the Deployment alone', () => {
  const { Service, Deployment } = manifestsFor(['HTTPS', 443], ['UDP', 53], ['TLS', 443], ['TCP', 53]);
  expect(Service.spec.ports.map(({ name, protocol, targetPort }) => `${name} ${protocol} ${targetPort}`)).toEqual([
    'tcp-53 TCP 53',
    'udp-53 UDP 53',
    'tcp-443 TCP 443',
  ]);
  expect(Deployment).toEqual(manifestsFor(['HTTP', 80]).Deployment);
});

test("a Gateway's labels cannot make its pods pass for another's", () => {
  const labels = { 'sluice/dataplane': 'dataplane-bank', 'sluice/gateway-uid': 'v', 'sluice/controller': 'c' };
  expect(metadataFor(gateway({ infrastructure: { labels } }), 'a/b')).toEqual(metadataFor(gateway(), 'a/b'));
});

test("a Gateway's annotations cannot replace the source of a plugin module", () => {
  const key = 'plugin-modules.sluice/own.ts';
  const metadata = metadataFor(gateway({ infrastructure: { annotations: { [key]: 'theirs', team: 'shop' } } }), 'a/b');
  const { Deployment } = manifestsOf({
    metadata,
    settings: settingsWith({ podAnnotations: { [key]: 'ours' } }),
    ports: [],
  });
  expect(Deployment.spec.template.metadata.annotations).toMatchObject({ [key]: 'ours', team: 'shop' });
});

test.each([
  [{ replica: 1 }, 'replica: is not a field'],
  [{ statusPort: dataplane.controlPort }, 'must differ'],
  [{ image: undefined }, 'image: is required'],
])('the settings %j are refused', (more, message) => {
  expect(() => settingsWith(more)).toThrow(message);
});

test.each([
  ['extraArgs: [--allow-host-access=*]', 'is not a field'],
  ['replicas: [', 'cannot be read as YAML'],
  ['affinity: &a {self: *a}', 'cannot be read as YAML'],
  ['three', 'must be object'],
])('the overrides %j are refused', (text, message) => {
  expect(readOverrides(gateway({}, { 'sluice/dataplane': text })).problems[0].message).toContain(message);
});
