import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { startStandalone } from '../../../cli/run/standalone.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { freePort } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

const EXAMPLES = fileURLToPath(new URL('../../../examples', import.meta.url));

const route = (name: string, backend: string, parent = 'apisix') => `---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: { name: ${name}, namespace: team }
spec:
  parentRefs: [{ name: ${parent} }]
  rules:
    - matches: [{ path: { value: /${name} } }]
      backendRefs: [{ name: ${backend}, port: 80 }]
`;

const gateway = (name: string, port: number) => `---
apiVersion: gateway.networking.k8s.io/v1
kind: Gateway
metadata: { name: ${name}, namespace: team }
spec:
  gatewayClassName: apisix
  listeners: [{ name: http, protocol: HTTP, port: ${port} }]
`;

const apisixRoute = `---
apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: { name: classless, namespace: team }
spec:
  http:
    - { name: all, match: { paths: [/classless] }, backends: [{ serviceName: stable, servicePort: 80 }] }
`;

/** Serves `path`. Each of `names` resolves to a backend of that name. */
async function serve(path: string, names = ['stable', 'canary'], listenPort = 0) {
  const resolve: Record<string, string> = {};
  for (const name of names) resolve[`${name}:80`] = (await startBackend({ name })).address;
  const lines: string[] = [];
  const standalone = await startStandalone({
    paths: [path],
    listen: { host: '127.0.0.1', port: listenPort },
    controllerName: DEFAULT_CONTROLLER_NAME,
    dataPlane: {
      settings: { ...DEFAULT_SETTINGS, resolve },
      workers: 1,
      statusListen: { host: '127.0.0.1', port: 0 },
      drain: { delayMs: 0, timeoutMs: 0 },
    },
    log: pino({ level: 'silent' }),
    print: (printed) => lines.push(...printed),
    warn: (line) => lines.push(line),
  });
  onTestFinished(standalone.stop);
  const port = Number(lines.at(-1)?.split(':').at(-1));
  /** The backend that answered, or else the status. */
  const ask = async (target: string, on = port) => {
    const response = await request(`http://127.0.0.1:${on}${target}`);
    return response.status === 200 ? response.json.backend : response.status;
  };
  return { lines, ask, port };
}

async function tally(times: number, outcome: () => Promise<string>) {
  const counts: Record<string, number> = {};
  for (let sent = 0; sent < times; sent++) {
    const result = await outcome();
    counts[result] = (counts[result] ?? 0) + 1;
  }
  return counts;
}

test.each(['', '/crds'])('the examples under "%s/" do what their comments say', async (prefix) => {
  const { ask, lines, port } = await serve(EXAMPLES);
  const url = `http://127.0.0.1:${port}${prefix}`;
  expect(lines.filter((line) => /False|error|warning|ignored/.test(line))).toEqual([]);
  expect(await tally(10, () => ask(`${prefix}/shop`))).toEqual({ stable: 8, canary: 2 });
  const tester = async () => (await request(`${url}/shop`, { headers: { 'X-Tester': 'yes' } })).json.backend;
  expect(await tally(2, tester)).toEqual({ canary: 2 });
  const cohort = async () => (await request(`${url}/search?client=mobile`)).json.headers['x-cohort'];
  expect(await tally(8, cohort)).toEqual({ a: 6, b: 2 });
  expect(await tally(3, () => ask(`${prefix}/api/orders?plan=free`))).toEqual({ stable: 2, 429: 1 });
  expect(await ask(`${prefix}/api/internal/keys`)).toBe(403);
});

test('an edit and a removal are live by the time they are printed', async () => {
  const folder = scratchFolder({ 'a.yaml': route('shop', 'stable') + route('old', 'stable') + apisixRoute });
  const { ask, lines } = await serve(folder.root);
  expect([await ask('/shop'), await ask('/old'), await ask('/classless')]).toEqual(['stable', 'stable', 'stable']);
  lines.length = 0;
  folder.write('a.yaml', route('shop', 'canary') + apisixRoute);
  await expect
    .poll(() => lines.toSorted())
    .toEqual(['HTTPRoute team/old: removed', 'HTTPRoute team/shop: Accepted=True ResolvedRefs=True']);
  expect([await ask('/shop'), await ask('/old')]).toEqual(['canary', 404]);
});

test('a Service that no file defines is resolved by any form of its name', async () => {
  const names = ['a', 'b.team', 'c.team.svc', 'd.team.svc.cluster.local'];
  const folder = scratchFolder({ 'a.yaml': [...'abcd'].map((name) => route(name, name)).join('') });
  const { ask } = await serve(folder.root, names);
  expect(await Promise.all([...'abcd'].map((name) => ask(`/${name}`)))).toEqual(names);
});

test('a mistake is shown with its file and line', async () => {
  const broken = `${route('shop', 'stable')}      filters:
        - { type: ExtensionRef, extensionRef: { group: apisix.apache.org, kind: PluginConfig, name: absent } }\n`;
  const folder = scratchFolder({ 'a.yaml': broken + route('stray', 'stable', 'typo') });
  const { ask, lines } = await serve(folder.root);
  expect(lines).toContainEqual(expect.stringMatching(/^HTTPRoute team\/shop: .*=False \(\w+\)/));
  expect(lines).toContainEqual(expect.stringMatching(/a.yaml:11: error: spec.rules\[0\].filters\[0\].*absent/));
  expect(lines).toContain('HTTPRoute team/stray: ignored');
  expect(lines).toContainEqual(expect.stringMatching(/a.yaml:1\d: .*Gateway/));
  expect([await ask('/shop'), await ask('/stray')]).toEqual([500, 404]);
});

test('Gateways in the files replace the implicit one, and each serves only its own routes', async () => {
  const folder = scratchFolder({ 'a.yaml': apisixRoute });
  const { ask, lines, port } = await serve(folder.root, undefined, await freePort());
  const other = await freePort();
  const routes = route('in', 'stable', 'inner') + route('out', 'canary', 'outer') + apisixRoute;
  folder.write('a.yaml', gateway('inner', port) + gateway('outer', other) + routes);
  await expect.poll(() => lines.filter((line) => /^Gateway team.*Programmed=True/.test(line))).toHaveLength(2);
  expect(lines).toContain('Gateway default/apisix: removed');
  const paths = ['/in', '/out', '/classless'];
  expect(await Promise.all(paths.map((path) => ask(path)))).toEqual(['stable', 404, 'stable']);
  expect(await Promise.all(paths.map((path) => ask(path, other)))).toEqual([404, 'canary', 404]);

  const metrics = await request(`${/http:\S+/.exec(lines.find((line) => line.startsWith('Health'))!)}/metrics`);
  const counts = [...metrics.text.matchAll(/^sluice_http_requests_total\S* (\d+)$/gm)].map(([, count]) =>
    Number(count),
  );
  expect(counts.reduce((sum, count) => sum + count, 0)).toBe(6);
});

test('a port that is taken stops the start', async () => {
  const { port } = await startBackend();
  await expect(serve(scratchFolder().root, [], port)).rejects.toThrow(new RegExp(`no listener is open: .*${port}`));
});
