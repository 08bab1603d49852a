import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { KINDS } from '../controller/kinds.ts';
import { startCluster } from './support/cluster.ts';
import { runProgram, scratchFolder, tool } from './support/programs.ts';
import { startController } from './support/sluice.ts';

// There is no node, so no pod runs: the controller is started by hand, with the chart's arguments and account.
const VALUES = 'watchNamespaces={shop},networkPolicy.enabled=true';
const HTTP = { name: 'http', protocol: 'HTTP', port: 80 };
const PARTS = 'serviceaccounts,secrets,networkpolicies,deployments,services,hpa,pdb';
let kubectl, shop, controller, startReplica;

beforeAll(async () => {
  const cluster = await startCluster();
  ({ kubectl } = cluster);
  await cluster.installGatewayApi();
  shop = await kubectl.createNamespace('shop');
  const install = ['install', 'sluice', 'charts/sluice', '--set', VALUES];
  await runProgram([tool('helm'), `--kubeconfig=${cluster.kubeconfig}`, ...install]);

  const settings = join(scratchFolder('settings'), 'dataplane.yaml');
  writeFileSync(settings, (await kubectl.get('configmap/sluice-controller')).data['dataplane.yaml']);
  const { args } = (await kubectl.get('deployment/sluice-controller')).spec.template.spec.containers[0];
  const kubeconfig = cluster.kubeconfigFor(await kubectl('create', 'token', 'sluice-controller'));
  const flags = args.filter(
    (arg) => arg.startsWith('--') && !/^--(provision|status-listen|admin-listen|viewer-key|renew-)/.test(arg),
  );
  startReplica = (name, ...more) =>
    startController([...flags, ...more, `--provision=${settings}`, `--kubeconfig=${kubeconfig}`], {
      SLUICE_POD_NAME: name,
    });
  controller = await startReplica('first');
});

function applyGateway(name, spec = {}, overrides = undefined) {
  return shop.apply({
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'Gateway',
    metadata: { name, annotations: overrides && { 'sluice/dataplane': overrides } },
    spec: { gatewayClassName: 'apisix', listeners: [HTTP], ...spec },
  });
}

const partsOf = async (name) => (await shop.get(PARTS, `-l=gateway.networking.k8s.io/gateway-name=${name}`)).items;
const kindsOf = async (name) => (await partsOf(name)).map(({ kind }) => kind);
const specOf = async (object) => (await shop.get(object)).spec;

async function programmed(name) {
  const { conditions } = (await shop.get(`gateway/${name}`)).status;
  const { reason, message } = conditions.find(({ type }) => type === 'Programmed');
  return `${reason}: ${message}`;
}

async function eventsOf(name) {
  const { items } = await shop.get('events', `--field-selector=involvedObject.name=${name}`);
  return items.map(({ reason, message }) => `${reason}: ${message}`);
}

test('the account may list every kind that is read, in the watched namespaces alone', async () => {
  const may = (...args) =>
    kubectl('auth', 'can-i', '--as=system:serviceaccount:default:sluice-controller', ...args).then(
      () => true,
      () => false,
    );
  expect(await may('list', 'secrets', '--namespace=shop')).toBe(true);
  expect(await may('list', 'secrets', '--namespace=kube-system')).toBe(false);
  const watching = async () => (await controller.metrics()).match(/^sluice_controller_watch_up.* 1$/gm)?.length;
  await expect.poll(watching).toBe(KINDS.length);
});

test('each part is owned by the Gateway and carries its infrastructure labels and annotations', async () => {
  const infrastructure = { labels: { team: 'web' }, annotations: { note: 'kept' } };
  await applyGateway('front', { infrastructure, listeners: [HTTP, { ...HTTP, name: 'control', port: 19092 }] });
  await expect.poll(() => partsOf('front')).toHaveLength(6);
  const { uid } = (await shop.get('gateway/front')).metadata;
  for (const { metadata } of await partsOf('front')) {
    expect(metadata).toMatchObject({ ...infrastructure, name: 'dataplane-front', ownerReferences: [{ uid }] });
  }
  expect((await specOf('deployment/dataplane-front')).template.metadata).toMatchObject(infrastructure);
  expect((await specOf('service/dataplane-front')).ports).toMatchObject([{ port: 80, targetPort: 80 }]);
  await expect.poll(() => eventsOf('front')).toEqual([expect.stringMatching(/^PortUnavailable.*19092/)]);

  await applyGateway('front');
  await expect.poll(async () => (await partsOf('front')).filter(({ metadata }) => metadata.labels.team)).toEqual([]);
});

test('an object that has lost its labels is repaired', async () => {
  await shop('patch', 'service/dataplane-front', '--type=json', '-p=[{"op":"remove","path":"/metadata/labels"}]');
  await expect.poll(() => kindsOf('front')).toContain('Service');
});

test("someone else's object of the same name is left alone, and the Gateway says so", async () => {
  await shop('create', 'service', 'clusterip', 'dataplane-taken', '--tcp=5432');
  const theirs = await shop.get('service/dataplane-taken');
  await applyGateway('taken');
  const refusal = 'Cannot apply the Service dataplane-taken: it exists and does not belong to this Gateway';
  await expect.poll(() => programmed('taken')).toContain(`NoResources: ${refusal}`);
  await expect.poll(() => eventsOf('taken')).toEqual([expect.stringContaining(`ProvisioningFailed: ${refusal}`)]);
  expect(await shop.get('service/dataplane-taken')).toEqual(theirs);

  await shop('delete', 'service/dataplane-taken');
  await expect.poll(() => kindsOf('taken')).toContain('Service');
});

test('a name that no Service could have is shortened', async () => {
  await applyGateway(`www.${'x'.repeat(200)}`);
  await expect.poll(() => shop('get', 'services', '-o=name')).toMatch(/dataplane--www-x+-[0-9a-f]{16}/);
});

test('overrides apply, autoscaling keeps the pods, and a mistake changes nothing', async () => {
  await applyGateway('tuned', {}, 'replicas: 5\nservice: {type: NodePort}');
  await expect.poll(async () => (await specOf('service/dataplane-tuned')).type).toBe('NodePort');
  await applyGateway('tuned', {}, 'autoscaling: {enabled: true}\nservice: {type: ClusterIP}');
  await expect.poll(() => kindsOf('tuned')).toContain('HorizontalPodAutoscaler');
  expect((await specOf('deployment/dataplane-tuned')).replicas).toBe(5);

  await applyGateway('tuned', {}, 'image: mine');
  await expect.poll(() => programmed('tuned')).toMatch(/^Invalid.*image: is not a field/);
  const { type, clusterIP } = await specOf('service/dataplane-tuned');
  expect([type, clusterIP]).toEqual(['ClusterIP', (await shop.get('gateway/tuned')).status.addresses[0].value]);

  await applyGateway('tuned', {}, 'replicas: 1');
  await expect
    .poll(() => kindsOf('tuned'))
    .toEqual(['ServiceAccount', 'Secret', 'NetworkPolicy', 'Deployment', 'Service']);
});

test('a static address is asked of the load balancer', async () => {
  await applyGateway('fixed', { addresses: [{ value: '10.250.0.7' }] });
  await expect.poll(() => programmed('fixed')).toMatch(/^AddressNotAssigned.*10.250.0.7/);
  await expect.poll(async () => (await specOf('service/dataplane-fixed')).loadBalancerIP).toBe('10.250.0.7');
  const status = { loadBalancer: { ingress: [{ ip: '10.250.0.8' }] } };
  await shop('patch', 'service/dataplane-fixed', '--subresource=status', `-p=${JSON.stringify({ status })}`);
  await expect.poll(() => programmed('fixed')).toMatch(/^AddressNotUsable.*10.250.0.8/);
});

test('a Gateway that moves to another class loses its data plane, once that class exists', async () => {
  await applyGateway('fixed', { gatewayClassName: 'other' });
  await expect.poll(() => eventsOf('fixed')).toContainEqual(expect.stringMatching(/^GatewayClassMissing/));
  expect(await kindsOf('fixed')).toHaveLength(6);
  await kubectl.apply({
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'GatewayClass',
    metadata: { name: 'other' },
    spec: { controllerName: 'example.com/other' },
  });
  await expect.poll(() => kindsOf('fixed')).toEqual([]);
});

test.each([
  ['no owners', 'ownerless', () => undefined],
  ['the old uid as their owner', 'stale', (owners) => owners],
])('parts that are restored with %s are adopted, and can be changed again', async (_, name, ownersOf) => {
  await applyGateway(name, { listeners: [HTTP, { ...HTTP, name: 'extra', port: 81 }] });
  await expect.poll(() => partsOf(name)).toHaveLength(6);
  const backup = await partsOf(name);
  await shop('delete', `gateway/${name}`);
  await shop('delete', ...backup.map(({ kind, metadata }) => `${kind}/${metadata.name}`));
  await shop.apply(
    ...backup.map(({ metadata: { name, labels, annotations, ownerReferences }, ...part }) => ({
      ...part,
      metadata: { name, labels, annotations, ownerReferences: ownersOf(ownerReferences) },
    })),
  );
  const restored = await partsOf(name);

  await applyGateway(name);
  const { uid } = (await shop.get(`gateway/${name}`)).metadata;
  const adopted = restored.map(({ metadata }) => ({ metadata: { uid: metadata.uid, ownerReferences: [{ uid }] } }));
  await expect.poll(() => partsOf(name)).toMatchObject(adopted);
  const [service, secret] = ['Service', 'Secret'].map((kind) => backup.find((part) => part.kind === kind));
  const { clusterIP, ports } = service.spec;
  await expect.poll(() => specOf(`service/dataplane-${name}`)).toMatchObject({ clusterIP, ports: [ports[0]] });
  expect((await shop.get(`secret/dataplane-${name}`)).data).toEqual(secret.data);
});

test('a class that is in use outlives its deletion, and one that is forced away takes nothing with it', async () => {
  const spare = {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'GatewayClass',
    metadata: { name: 'spare' },
    spec: { controllerName: 'apisix.apache.org/apisix-ingress-controller' },
  };
  const finalizers = async () => (await kubectl.get('gatewayclass/spare')).metadata.finalizers;
  const uids = async () => (await partsOf('kept')).map(({ metadata }) => metadata.uid);
  await kubectl.apply(spare);
  await applyGateway('kept', { gatewayClassName: 'spare' });
  await expect.poll(finalizers).toEqual(['gateway-exists-finalizer.gateway.networking.k8s.io']);
  await kubectl('delete', 'gatewayclass/spare', '--wait=false');
  await applyGateway('kept', { gatewayClassName: 'spare', listeners: [{ ...HTTP, port: 82 }] });
  await expect.poll(async () => (await specOf('service/dataplane-kept')).ports).toMatchObject([{ port: 82 }]);
  await expect.poll(uids).toHaveLength(6);
  const before = await uids();

  await kubectl('patch', 'gatewayclass/spare', '--type=merge', '-p={"metadata":{"finalizers":null}}');
  await expect.poll(() => eventsOf('kept')).toContainEqual(expect.stringMatching(/^GatewayClassMissing/));
  await kubectl.apply(spare);
  await expect.poll(finalizers).toHaveLength(1);
  expect(await uids()).toEqual(before);

  await kubectl('delete', 'gatewayclass/spare', '--wait=false');
  await shop('delete', 'gateway/kept');
  await expect.poll(() => kubectl('get', 'gatewayclasses', '-o=name')).not.toContain('spare');
});

test('a replica gets ready although a watched namespace, and with it its Role, does not exist', async () => {
  const replica = await startReplica('partial', '--watch-namespace=deleted');
  expect(replica.output()).toContain('the watched namespace deleted does not exist');
  expect(replica.output()).toMatch(/connected to the cluster.* gatewayApi=v1\./);
  expect(replica.output()).not.toMatch(/ERROR|untested/);
  await replica.stop();
});

test('a successor takes the released Lease and rewrites nothing; terms rise even when the Lease is deleted', async () => {
  const second = await startReplica('second');
  expect(await second.metrics()).toContain('sluice_controller_leader 0');
  const before = [await partsOf('front'), await shop.get('gateway/front'), await eventsOf('front')];
  await controller.stop();
  expect((await kubectl.get('lease/sluice-controller')).spec.holderIdentity).not.toBe('first');
  await applyGateway('later');
  await expect.poll(() => partsOf('later')).toHaveLength(6);
  expect([await partsOf('front'), await shop.get('gateway/front'), await eventsOf('front')]).toEqual(before);

  await kubectl('delete', 'lease/sluice-controller');
  const terms = () => [...second.output().matchAll(/ leading.*?term\D+(\d+)/g)].map(([, term]) => Number(term));
  await expect.poll(() => new Set(terms()).size).toBe(2);
  expect(terms().at(-1)).toBeGreaterThan(terms()[0]);
  await second.stop();
});

test('credentials are renewed on time, change no pod, and are in no log, status, event or metric', async () => {
  const credentials = async () => (await shop.get('secret/dataplane-front')).data;
  const deployment = await specOf('deployment/dataplane-front');
  const third = await startReplica('third', '--renew-credentials-after=2s');
  const tokens = new Set();
  await expect.poll(async () => tokens.add((await credentials()).token).size).toBeGreaterThanOrEqual(3);
  expect(await credentials()).toHaveProperty(['previous.token']);
  expect(await specOf('deployment/dataplane-front')).toEqual(deployment);

  const shown = [third.output(), await third.metrics(), await shop('get', 'gateways,events', '-o=yaml')].join();
  for (const secret of [...tokens, ...[...tokens].map(atob), 'PRIVATE KEY']) expect(shown).not.toContain(secret);
});
