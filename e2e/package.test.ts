import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { request } from '../test/support/client.ts';
import { freePort } from '../test/support/process.ts';
import { runProgram, scratchFolder, startProgram } from './support/programs.ts';

const env = { npm_config_offline: 'true', npm_config_audit: 'false', npm_config_update_notifier: 'false' };
const ROUTE = `apiVersion: apisix.apache.org/v2
kind: ApisixRoute
metadata: {name: shop}
spec:
  http:
    - {name: all, match: {paths: [/*]}, backends: [{serviceName: shop, servicePort: 80}]}
`;

const runIn = (folder: string, ...command: string[]) =>
  runProgram(['env', '-C', folder, ...command], { env, name: command[0] });

let repository: string;

/** The working tree as a fresh clone has it: committed, with nothing installed and nothing built. */
beforeAll(async () => {
  repository = scratchFolder('repository');
  const files = await runProgram(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter(existsSync))
    cpSync(file, join(repository, file), { verbatimSymlinks: true });
  await runIn(repository, 'git', 'init', '-q');
  await runIn(repository, 'git', 'add', '.');
  await runIn(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-qm', 'Test');
});

/** Returns the command. With no registry to ask, the versions of the dependencies come from the lock file. */
async function install(source: string) {
  const project = scratchFolder('project');
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  const { dependencies } = packages[''];
  const installed = Object.entries(packages).filter(([, entry]) => !(entry as { dev?: boolean }).dev);
  const lock = { lockfileVersion: 3, packages: { ...Object.fromEntries(installed), '': { dependencies } } };
  writeFileSync(join(project, 'package.json'), JSON.stringify({ dependencies }));
  writeFileSync(join(project, 'package-lock.json'), JSON.stringify(lock));
  await runIn(project, 'npm', 'install', source);
  return join(project, 'node_modules/.bin/sluice');
}

async function expectToWork(sluice: string) {
  const manifest = join(scratchFolder('manifests'), 'route.yaml');
  writeFileSync(manifest, ROUTE);
  expect(await runIn('/', sluice, 'check', '-f', manifest)).toContain('ApisixRoute default/shop: Accepted=True');

  const backend = await startBackend({ name: 'shop' });
  const [proxy, status, admin] = await Promise.all([0, 1, 2].map(async () => `127.0.0.1:${await freePort()}`));
  const listeners = ['--listen', proxy, '--status-listen', status, '--admin-listen', admin];
  const flags = ['--data-dir', scratchFolder('data'), '--resolve', `shop:80=${backend.address}`];
  const gateway = startProgram(['env', '-C', '/', sluice, 'run', '-f', manifest, ...listeners, ...flags]);
  await expect.poll(() => gateway.output()).toContain('Serving Gateway');
  expect((await request(`http://${proxy}/`)).json.backend).toBe('shop');
  expect((await request(`http://${admin}/console/`)).status).toBe(200);
  await gateway.stop('SIGKILL');
}

test('installed from a git URL, it checks and serves a route', async () => {
  await expectToWork(await install(`git+file://${repository}`));
});

test("installed from npm pack's file, it does too, and holds nothing else", async () => {
  const [{ filename, files }] = JSON.parse(await runIn(repository, 'npm', 'pack', '--json'));
  const needed = /^(?:dist\/(?:cli|controller|dataplane)\/|crds\/|package\.json$|README\.md$|LICENSE$)/;
  expect(files.map(({ path }) => path).filter((path) => !needed.test(path))).toEqual([]);
  await expectToWork(await install(join(repository, filename)));
});
