import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { dataPlaneName, metadataFor } from '../../../controller/provision/identity.ts';
import { manifestsOf } from '../../../controller/provision/manifests.ts';
import { portsOf, servicePortsOf } from '../../../controller/provision/service-ports.ts';
import { parseSettings, settingsFor } from '../../../controller/provision/settings.ts';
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

describe("a Service's ports", () => {
  const listener = (name, protocol, port, kind = 'Gateway') => ({ name, protocol, port, origin: { kind } });
  const summary = (listeners, service = {}, current?) =>
    servicePortsOf(portsOf(listeners), service, current).map(({ name, appProtocol, nodePort }) =>
      [name, appProtocol, nodePort].filter(Boolean).join(' '),
    );

  test('get distinct, valid names from the listeners', () => {
    const listeners = [
      listener('a', 'HTTP', 80, 'ListenerSet'),
      listener('web', 'HTTP', 80),
      listener('tcp-82', 'TCP', 81),
      listener('web', 'HTTP', 82, 'ListenerSet'),
      listener('x'.repeat(64), 'UDP', 83),
      listener('shop.example', 'HTTPS', 443),
      listener('through', 'TLS', 443),
    ];
    expect(summary(listeners)).toEqual(['web http', 'tcp-81', 'tcp-82 http', 'udp-83', 'shop-example tls']);
  });

  test('keep a name that still fits, and those of the first release', () => {
    const listeners = [
      listener('a', 'HTTP', 80),
      listener('b', 'HTTP', 80),
      listener('c', 'HTTP', 81),
      listener('d', 'HTTP', 82),
    ];
    const current = ['b', 'tcp-81', 'gone'].map((name, index) => ({ name, protocol: 'TCP', port: 80 + index }));
    expect(summary(listeners, {}, current)).toEqual(['b http', 'tcp-81', 'd http']);
  });

  test("take node ports by a listener's name or port, but not by a ListenerSet's choice of name", () => {
    const listeners = [
      listener('web', 'HTTP', 80),
      listener('web', 'HTTP', 81, 'ListenerSet'),
      listener('constructor', 'TCP', 82),
    ];
    const service = { appProtocol: false, nodePorts: { web: 30080, 82: 30082 } };
    expect(summary(listeners, service)).toEqual(['web 30080', 'tcp-81', 'constructor 30082']);
  });
});

test("the host's network is for the release's Gateway alone, whose old pod makes room for the new", () => {
  const settings = settingsWith({ hostNetwork: true, releaseGateway: 'shop/web' });
  const specOf = (key, base = settings) =>
    manifestsOf({ metadata: metadataFor(gateway(), 'a/b'), settings: settingsFor(key, base, {}), ports: [] }).Deployment
      .spec;
  expect(specOf('shop/web')).toMatchObject({
    strategy: { rollingUpdate: { maxSurge: 0 } },
    template: { spec: { hostNetwork: true, dnsPolicy: 'ClusterFirstWithHostNet' } },
  });
  expect(JSON.stringify(specOf('team/web'))).not.toMatch(/hostNetwork|NET_BIND_SERVICE/);
  expect(JSON.stringify(specOf('shop/web', { ...settings, bindAsRoot: false }))).not.toContain('"runAsUser":0');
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
  ['hostNetwork: true', 'is not a field'],
  ['{kind: DaemonSet, autoscaling: {enabled: true}}', 'cannot be true for a DaemonSet'],
  ['service: {nodePorts: {htp: 30080}}', "is neither a listener's name nor a port"],
  ['replicas: [', 'cannot be read as YAML'],
  ['affinity: &a {self: *a}', 'cannot be read as YAML'],
  ['three', 'must be object'],
])('the overrides %j are refused', (text, message) => {
  expect(readOverrides(gateway({}, { 'sluice/dataplane': text })).problems[0].message).toContain(message);
});
