import { once } from 'node:events';
import { request } from 'node:https';
import { beforeAll, describe, expect, test } from 'vitest';
import { PUSH_PATH, PUSH_SERVER_NAME } from '../dataplane/index.ts';
import { ADMIN_KEY, adminClient } from '../test/support/admin.ts';
import { startCluster } from './support/cluster.ts';
import { startEtcd } from './support/etcd.ts';
import { HTTP_LISTENER, applyRoute, dataPlanePods, gateway, gatewayUrl } from './support/gateways.ts';
import { CHART, createHelm } from './support/helm.ts';
import { CONTROLLER_PODS, RELEASE, createRestrictedNamespace, startClusterWithSluice } from './support/installation.ts';
import { failuresDuring } from './support/load.ts';
import { enterPodAt, NODE_ADDRESS } from './support/network.ts';
import { runProgram } from './support/programs.ts';
import { httpRoute, parentCondition } from './support/routes.ts';
import { statusOf } from './support/sluice.ts';
import { deployEcho, echoDeployment, podsOf, rolledOut } from './support/workloads.ts';

// The life of one release: each test goes on from the one before.

let cluster;

beforeAll(async () => {
  cluster = await startCluster();
});

const echoOf = async (url, headers = {}) => (await fetch(url, { headers })).json();
const runsOf = (pods) => pods.map(({ metadata, status }) => [metadata.uid, status.containerStatuses[0].restartCount]);

async function credentialOf(team) {
  const { data } = await team.kubectl.get('secret/dataplane-edge');
  return { ca: atob(data['tls.crt']), token: atob(data.token) };
}

/** The status of an empty push, which is 400 once it is past the credential check. */
async function pushNothing(pod, { ca, token }) {
  const options = { method: 'POST', ca, servername: PUSH_SERVER_NAME, headers: { authorization: `Bearer ${token}` } };
  const [response] = await once(request(`https://${pod.status.podIP}:19092${PUSH_PATH}`, options).end(), 'response');
  return response.resume().statusCode;
}

test('the chart passes helm lint', async () => {
  const helm = createHelm(cluster.kubeconfig, 'default');
  expect(await helm('lint', '--strict', CHART)).toContain('0 chart(s) failed');
});

test('without the Gateway API CRDs, helm install shows the command that installs them', async () => {
  const helm = createHelm(cluster.kubeconfig, 'default');
  await expect(helm('install', RELEASE, CHART)).rejects.toThrow(
    /Gateway API CRDs are not installed[^]*kubectl apply --server-side -f \S+-install\.yaml/,
  );
  expect(await helm('list', '--short')).toBe('');
});

describe('once installed', () => {
  let sluice, kubectl, url;

  beforeAll(async () => {
    sluice = await startClusterWithSluice({ cluster });
    kubectl = sluice.kubectl;
    url = await gatewayUrl(kubectl);
  });

  test('the notes show the next command, and helm test passes', async () => {
    expect(sluice.notes).toContain('wait --for=condition=Programmed gateway/apisix');
    expect(await sluice.helm('test', RELEASE)).toMatch(/Phase:\s+Succeeded/);
  });

  test("the console is on the leader's loopback with the key of the notes, and a standby points there", async () => {
    const [, secret, template] = /get secret (\S+) -o go-template='(.*)'/.exec(sluice.notes)!;
    const key = (await kubectl('get', 'secret', secret, '-o', `go-template=${template}`)).trim();
    const { holderIdentity } = (await kubectl.get(`lease/${/get lease (\S+)/.exec(sluice.notes)![1]}`)).spec;
    const pods = await podsOf(kubectl, CONTROLLER_PODS);
    const [leader, standby] = [true, false].map((leads) =>
      pods.find(({ metadata }) => leads === (metadata.name === holderIdentity)),
    );
    async function ask(pod, path, options = {}) {
      const args = JSON.stringify([`http://127.0.0.1:9180${path}`, { ...options, headers: { 'x-api-key': key } }]);
      const script = `fetch(...${args}).then((response) => response.text()).then(console.log)`;
      return runProgram([...enterPodAt(pod.status.podIP), process.execPath, '-e', script]);
    }

    expect(await ask(leader, '/console/')).toContain('<title>Sluice</title>');
    expect(await ask(leader, '/console/main.js')).toContain('console/overview');
    const inSync = {
      name: expect.stringMatching(/^dataplane-apisix-/),
      version: expect.any(Number),
      rate: expect.any(Number),
    };
    await expect
      .poll(async () => JSON.parse(await ask(leader, '/v1/console/overview')).gateway.pods, { interval: 1000 })
      .toMatchObject([inSync, inSync]);
    expect(
      JSON.parse(await ask(leader, '/v1/explain', { method: 'POST', body: '{"url":"http://a.test/"}' })).fault.status,
    ).toBe(404);
    const { gateway } = JSON.parse(await ask(leader, '/v1/console/overview'));
    const failures = JSON.parse(await ask(leader, `/v1/console/failures?gateway=${gateway.name}`));
    expect(failures.coverage).toMatchObject({ pods: 2, podsCounted: 2 });
    expect(JSON.parse(await ask(standby, '/v1/console/overview')).command).toMatch(
      `port-forward pod/${holderIdentity} 9180`,
    );
    await expect(statusOf(`http://${leader.status.podIP}:9180/console/`)).rejects.toThrow();
  });

  test("the examples serve traffic at the Gateway's address", async () => {
    // The examples name the canary by its address in the default namespace.
    const tracks = Object.entries({ stable: kubectl, canary: kubectl.in('default') });
    for (const [track, inNamespace] of tracks) {
      await inNamespace.apply(echoDeployment(track, { labels: { app: 'shop', track } }));
      await inNamespace('apply', '-f', 'examples/services.yaml');
    }
    await kubectl('apply', '-f', 'examples/gateway-api', '-f', 'examples/apisix-crds');
    await kubectl.wait(parentCondition('ResolvedRefs'), 'httproute', '--all');
    await kubectl.wait('condition=Accepted', 'apisixroute', '--all');
    for (const [track, inNamespace] of tracks) await rolledOut(inNamespace, `deployment/${track}`);

    for (const prefix of ['', '/crds']) {
      const cohort = async () => (await echoOf(`${url}${prefix}/search?client=mobile`)).headers['X-Cohort'];
      await expect.poll(cohort).toEqual(['b']);
    }
    await expect.poll(async () => (await echoOf(`${url}/shop`, { 'x-tester': 'yes' })).pod).toMatch(/^canary-/);
    expect((await echoOf(`${url}/api/orders`)).pod).toMatch(/^stable-/);
    expect(await statusOf(`${url}/api/internal`)).toBe(403);
    expect((await kubectl.get('gateway/apisix')).status.listeners).toMatchObject([
      { name: 'http', attachedRoutes: 3 },
      { name: 'https', attachedRoutes: 3 },
    ]);
  });

  describe('two Gateways in two namespaces', () => {
    let red, blue;

    async function createTeam(name) {
      const own = await createRestrictedNamespace(kubectl, name);
      await own.apply(gateway('edge'));
      await deployEcho(own);
      for (const route of [name, 'common']) await applyRoute(own, httpRoute(route, { gateways: ['edge'] }));
      return { kubectl: own, url: await gatewayUrl(own, 'edge') };
    }

    beforeAll(async () => {
      [red, blue] = await Promise.all([createTeam('red'), createTeam('blue')]);
    });

    test("both listen on port 80, and neither has the other's routes", async () => {
      await expect.poll(() => echoOf(`${red.url}/common`)).toMatchObject({ namespace: 'red' });
      await expect.poll(() => echoOf(`${blue.url}/common`)).toMatchObject({ namespace: 'blue' });
      const statuses = (base) => Promise.all(['/red', '/blue'].map((path) => statusOf(base + path)));
      await expect.poll(() => statuses(red.url)).toEqual([200, 404]);
      await expect.poll(() => statuses(blue.url)).toEqual([404, 200]);
      expect(await statuses(url)).toEqual([404, 404]);
    });

    test("a data plane answers 401 to another Gateway's credential", async () => {
      const [own, other] = await Promise.all([red, blue].map(credentialOf));
      const [pod] = await dataPlanePods(red.kubectl, 'edge');
      expect(await pushNothing(pod, { ...own, token: other.token })).toBe(401);
      expect(await pushNothing(pod, own)).toBe(400);
      await expect(pushNothing(pod, other)).rejects.toThrow(/certificate/);
    });

    test('a lost credential is replaced with no restart, and is in no log', async () => {
      const before = await dataPlanePods(red.kubectl, 'edge');
      const old = await credentialOf(red);
      await red.kubectl('delete', 'secret/dataplane-edge');
      for (const pod of before) await expect.poll(async () => pushNothing(pod, await credentialOf(red))).toBe(400);
      await applyRoute(red.kubectl, httpRoute('renewed', { gateways: ['edge'] }));
      await expect.poll(() => statusOf(`${red.url}/renewed`)).toBe(200);
      expect(runsOf(await dataPlanePods(red.kubectl, 'edge'))).toEqual(runsOf(before));

      const pods = [...before, ...(await podsOf(kubectl, CONTROLLER_PODS))];
      const logs = pods.map((pod) => sluice.node.processOf(pod).log).join('');
      expect(logs).toContain('renewed push credentials');
      for (const { token } of [old, await credentialOf(red)]) expect(logs).not.toContain(token);
    });

    test('adding a listener restarts no pod', async () => {
      const before = runsOf(await dataPlanePods(red.kubectl, 'edge'));
      const { spec } = await red.kubectl.get('deployment/dataplane-edge');
      await red.kubectl.apply(gateway('edge', [HTTP_LISTENER, { name: 'second', protocol: 'HTTP', port: 8080 }]));
      await expect.poll(() => statusOf(`${red.url}:8080/red`)).toBe(200);
      expect((await red.kubectl.get('deployment/dataplane-edge')).spec.template).toEqual(spec.template);
      expect(runsOf(await dataPlanePods(red.kubectl, 'edge'))).toEqual(before);
    });

    test('a changed Deployment and a deleted Service are repaired', async () => {
      await blue.kubectl('scale', 'deployment/dataplane-edge', '--replicas=1');
      await expect.poll(async () => (await blue.kubectl.get('deployment/dataplane-edge')).spec.replicas).toBe(2);
      await blue.kubectl('delete', 'service/dataplane-edge');
      const address = async () => (await blue.kubectl.get('gateway/edge')).status.addresses[0].value;
      await expect.poll(address).not.toBe(new URL(blue.url).hostname);
      const moved = await gatewayUrl(blue.kubectl, 'edge');
      await expect.poll(() => statusOf(`${moved}/blue`)).toBe(200);
    });

    test('deleting a Gateway deletes its data plane', async () => {
      await blue.kubectl('delete', 'gateway/edge');
      const selector = '--selector=gateway.networking.k8s.io/gateway-name=edge';
      const left = () => blue.kubectl('get', 'deployments,services,serviceaccounts,secrets', selector, '-o', 'name');
      await expect.poll(left).toBe('');
    });
  });

  test('helm upgrade to a new image replaces every pod and loses no request', async () => {
    const images = async () =>
      [...(await podsOf(kubectl, CONTROLLER_PODS)), ...(await dataPlanePods(kubectl))].map(
        ({ spec }) => spec.containers[0].image,
      );
    const lost = await failuresDuring(`${url}/api/orders`, async () => {
      await sluice.deploy('upgrade', { ...sluice.image, id: 'next' });
      await expect.poll(images, { timeout: 150_000 }).toEqual(Array(4).fill('sluice:next'));
    });
    expect(lost).toEqual([]);
  });

  test("with adminApi's values, a write through the Service is live on the release's Gateway", async () => {
    const etcd = await startEtcd({ host: NODE_ADDRESS });
    const keys = [`admin-key=${ADMIN_KEY}`, 'store-keys=a-store-key-for-tests'];
    await kubectl('create', 'secret', 'generic', 'admin-keys', ...keys.map((entry) => `--from-literal=${entry}`));
    const values = ['enabled=true', 'keysSecret=admin-keys', `etcd.endpoints={${etcd.url}}`];
    await sluice.deploy(
      'upgrade',
      { ...sluice.image, id: 'next' },
      ...values.map((value) => `--set=adminApi.${value}`),
    );

    const admin = adminClient(`http://${(await kubectl.get('service/sluice-admin')).spec.clusterIP}:9180`);
    const route = { uri: '/written', plugins: { mocking: { response_example: '{}' } } };
    // An old replica, which knows nothing of the store, may lead for a moment yet. A repeated PUT answers 200.
    await expect.poll(async () => (await admin('PUT', '/routes/1', route)).status, { timeout: 90_000 }).toBe(200);
    expect(await statusOf(`${url}/written`)).toBe(200);
    expect((await admin('DELETE', '/routes/1')).status).toBe(200);
    expect(await statusOf(`${url}/written`)).toBe(404);
  });

  test('helm uninstall leaves no workload of Sluice, in any namespace', async () => {
    await sluice.helm('uninstall', RELEASE, '--wait');
    async function left() {
      const kinds = 'deployments,replicasets,jobs,pods,services,poddisruptionbudgets,secrets,serviceaccounts';
      const { items } = await kubectl.get(kinds, '--all-namespaces');
      return items
        .filter(({ metadata }) => /sluice|dataplane/.test(metadata.name))
        .map(({ kind, metadata }) => `${kind} ${metadata.namespace}/${metadata.name}`);
    }
    await expect.poll(left, { interval: 500 }).toEqual([]);
    expect(await podsOf(kubectl.in('red'), 'app=web')).toHaveLength(1);
    expect(await kubectl('get', 'gatewayclasses', '-o=name')).not.toContain('/apisix');
  });
});
