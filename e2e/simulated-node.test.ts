import { beforeAll, expect, test } from 'vitest';
import { startCluster } from './support/cluster.ts';
import { GRANTED_ADDRESS, REFUSED_ADDRESS } from './support/node/load-balancer.ts';
import { startNode } from './support/node/node.ts';
import { deployEcho } from './support/workloads.ts';

// Other tests lean on the node to be as strict as a real one. These show that it is.

let kubectl, node;

beforeAll(async () => {
  const cluster = await startCluster();
  kubectl = cluster.kubectl;
  node = await startNode(cluster);
  await deployEcho(kubectl);
});

function pod(name, script, container = {}, spec = {}) {
  const containers = [{ name: 'main', image: 'node:24', command: ['sh', '-c', script], ...container }];
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec: { containers, ...spec } };
}
const secret = (word) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'word' }, stringData: { word } });
const statusOf = async (name) => (await kubectl.get(`pod/${name}`)).status;
const execIn = async (name, ...command) => node.processOf(await kubectl.get(`pod/${name}`)).exec(command);

test.concurrent('a pod has its user, environment, read-only root and sysctls', async ({ expect }) => {
  const listen = `node -e "net.createServer().listen(80, process.exit).on('error', (error) => console.log(error.code))"`;
  const script = `id -u; echo $GREETING; touch /tmp/file 2>/dev/null || echo read-only; ${listen}`;
  const container = {
    env: [
      { name: 'NAME', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
      { name: 'GREETING', value: 'hello $(NAME)' },
    ],
    securityContext: { runAsUser: 1234, readOnlyRootFilesystem: true },
  };
  const sysctls = [{ name: 'net.ipv4.ip_unprivileged_port_start', value: '0' }];
  await kubectl.apply(
    pod('plain', script, container, { restartPolicy: 'Never' }),
    pod('tuned', script, container, { restartPolicy: 'Never', securityContext: { sysctls } }),
    pod('failing', 'exit 3', {}, { restartPolicy: 'Never' }),
  );
  await kubectl.wait('jsonpath={.status.phase}=Succeeded', 'pod/plain', 'pod/tuned');
  await kubectl.wait('jsonpath={.status.phase}=Failed', 'pod/failing');
  expect(await kubectl('logs', 'plain')).toBe('1234\nhello plain\nread-only\nEACCES\n');
  expect(await kubectl('logs', 'tuned')).toBe('1234\nhello tuned\nread-only\n');
  expect(await kubectl('logs', 'tuned', '--since-time=2100-01-01T00:00:00Z')).toBe('');
});

test.concurrent('a volume waits for its Secret, and follows it', async ({ expect }) => {
  const volumeMounts = [{ name: 'word', mountPath: '/var/run/word' }];
  const volumes = [{ name: 'word', secret: { secretName: 'word' } }];
  const readinessProbe = { exec: { command: ['test', '-e', '/var/run/word/word'] } };
  await kubectl.apply(pod('reader', 'sleep 600', { volumeMounts, readinessProbe }, { volumes }));
  await expect.poll(() => statusOf('reader')).toMatchObject({ phase: 'Pending', message: 'Secret "word" not found' });
  await kubectl.apply(secret('first'));
  await kubectl.wait('condition=Ready', 'pod/reader');
  expect(await execIn('reader', 'cat', '/var/run/word/word')).toBe('first');
  await kubectl.apply(secret('second'));
  await expect.poll(() => execIn('reader', 'cat', '/var/run/word/word')).toBe('second');
});

test.concurrent('a failed liveness probe restarts the container, which keeps only its emptyDir', async ({ expect }) => {
  const container = {
    volumeMounts: [{ name: 'kept', mountPath: '/kept' }],
    lifecycle: { postStart: { exec: { command: ['sh', '-c', 'echo run | tee -a /kept/runs /runs'] } } },
    livenessProbe: { exec: { command: ['test', '!', '-e', '/sick'] }, periodSeconds: 1, failureThreshold: 2 },
  };
  const spec = { volumes: [{ name: 'kept', emptyDir: {} }], terminationGracePeriodSeconds: 1 };
  await kubectl.apply(pod('patient', 'sleep 600', container, spec));
  await kubectl.wait('condition=Ready', 'pod/patient');
  await execIn('patient', 'touch', '/sick');
  await expect
    .poll(async () => (await statusOf('patient')).containerStatuses[0])
    .toMatchObject({ ready: true, restartCount: 1, lastState: { terminated: { exitCode: 137 } } });
  expect(await execIn('patient', 'cat', '/kept/runs')).toBe('run\nrun\n');
  expect(await execIn('patient', 'cat', '/runs')).toBe('run\n');
});

test.concurrent('deletion runs the preStop hook, then sends SIGTERM', async ({ expect }) => {
  const script = `trap 'cat /hook; exit 0' TERM; touch /up; sleep 600 & wait`;
  const lifecycle = { preStop: { exec: { command: ['sh', '-c', 'echo hook ran >/hook'] } } };
  const readinessProbe = { exec: { command: ['test', '-e', '/up'] } };
  await kubectl.apply(pod('leaving', script, { lifecycle, readinessProbe }));
  await kubectl.wait('condition=Ready', 'pod/leaving');
  const running = node.processOf(await kubectl.get('pod/leaving'));
  await kubectl('delete', 'pod/leaving');
  expect([await running.exited, String(running.log)]).toEqual([0, 'hook ran\n']);
});

test.concurrent('a pod reaches a Service by name, and the DNS stub answers', async ({ expect }) => {
  await kubectl.apply(pod('client', 'sleep 600'), pod('dns', '', { image: 'coredns:1', command: undefined }));
  await kubectl.wait('condition=Ready', 'pod/client', 'pod/dns');
  const print = (expression) => execIn('client', 'node', '-e', `${expression}.then(console.log)`);
  await expect.poll(() => print(`fetch('http://web.default.svc').then(({ status }) => status)`)).toBe('200\n');
  const lookUp = `dns.promises.setServers(['${(await statusOf('dns')).podIP}']), dns.promises.resolve4('any.test')`;
  await expect.poll(() => print(lookUp)).toContain('127.0.0.1');
});

test('the load balancer grants one static address and refuses another', async () => {
  const assigned = async () => (await kubectl.get('service/web')).status.loadBalancer.ingress?.[0].ip;
  const ask = (loadBalancerIP) =>
    kubectl('patch', 'service/web', '-p', JSON.stringify({ spec: { type: 'LoadBalancer', loadBalancerIP } }));
  await ask(GRANTED_ADDRESS);
  await expect.poll(assigned).toBe(GRANTED_ADDRESS);
  await expect
    .poll(async () => (await fetch(`http://${GRANTED_ADDRESS}`)).json())
    .toMatchObject({ namespace: 'default' });
  await ask(REFUSED_ADDRESS);
  await expect.poll(assigned).toBeUndefined();
  expect(await kubectl('get', 'events')).toContain('SyncLoadBalancerFailed');
});
