// Runs in a process of its own, because it registers plugins.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { registerExports } from '../../../../dataplane/runtime/modules/register.ts';
import { startBackend } from '../../../support/backend.ts';
import { request } from '../../../support/client.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';
import { freePort, runSluice, startSluice } from '../../../support/process.ts';
import { scratchFolder } from '../../../support/scratch.ts';

const MODULE = `
import { defineBalancer, definePlugin, defineSharedTask, type Reply } from 'sluice-gateway/plugin';
import { Start } from './start.ts';

let count: number = Start.First;
const next = defineSharedTask('ticket', () => count++);

export default [
  definePlugin({ name: 'ticket', priority: 1, description: '', schema: {}, create: () => ({
    access: async (): Promise<Reply> => ({ status: 200, body: String(await next(undefined)) }),
  }) }),
  definePlugin({ name: 'broken', priority: 1, description: '', schema: {}, create: () => ({
    access() { throw new Error('out of order'); },
  }) }),
];
export const heaviest = defineBalancer({
  name: 'heaviest',
  create: (endpoints) => ({ pick: () => endpoints.toSorted((a, b) => b.weight - a.weight)[0] }),
});
`;

test('a module outside the package serves in the primary and every worker, whose metrics are summed', async () => {
  const [light, heavy] = await Promise.all([startBackend({ name: 'light' }), startBackend({ name: 'heavy' })]);
  const folder = scratchFolder();
  const routes = [
    { id: 'ticket', uri: '/ticket', plugins: { ticket: {}, prometheus: {} } },
    { id: 'broken', uri: '/broken', plugins: { broken: {} } },
    { id: 'balanced', uri: '/', upstream: { type: 'heaviest', nodes: { [light.address]: 9, [heavy.address]: 10 } } },
  ];
  writeFileSync(folder.path('own.ts'), MODULE);
  writeFileSync(folder.path('start.ts'), 'export enum Start { First = 1 }');
  writeFileSync(folder.path('apisix.yaml'), JSON.stringify({ routes }));
  const [listen, status] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const flags = ['--plugin-module=own.ts', '--workers=2', `--listen=${listen}`, `--status-listen=${status}`];
  const sluice = startSluice(['run', '-f', 'apisix.yaml', ...flags], { cwd: folder.path('.') });
  onTestFinished(async () => void (await sluice.stop()));
  await sluice.waitForOutput(/Health and metrics/);

  expect((await request(`http://${listen}/broken`)).status).toBe(500);
  for (const ticket of ['1', '2', '3', '4']) expect((await request(`http://${listen}/ticket`)).text).toBe(ticket);
  for (let turn = 0; turn < 4; turn++) expect((await request(`http://${listen}/`)).json.backend).toBe('heavy');
  const metrics = await request(`http://${status}/apisix/prometheus/metrics`);
  expect(metrics.text.match(/^apisix_http_status.*/gm)).toEqual([expect.stringMatching(/route="ticket".* 4$/)]);
  expect(metrics.text).toMatch(/^apisix_http_requests_total 9$/m);
  expect(metrics.text).toMatch(/^apisix_nginx_http_current_connections{state="accepted"} 9$/m);
});

test('a module that cannot be loaded stops the command, by name', async () => {
  const { code, stderr } = await runSluice(['run', '--plugin-module=absent.ts'], { cwd: scratchFolder().path('.') });
  expect(code).toBe(1);
  expect(stderr).toMatch(/cannot load the plugin module .*absent\.ts: there is no such file/);
});

const plugin = { name: 'own', priority: 1, schema: {}, create: () => ({}) };
const system = { kind: 'pubsub', scheme: 'own', messages: 'message M {}', commands: {} };

test.each([
  [{ answer: 42 }, /exports nothing made by definePlugin/],
  [{ ...plugin, name: 'a b' }, /name must be letters/],
  [{ ...plugin, name: 'cors' }, /cors already exists/],
  [{ ...plugin, priority: undefined }, /own needs a whole number/],
  [{ ...plugin, schema: { type: 'thing' } }, /own has a bad schema: data\/type/],
  [{ ...plugin, create: async () => ({}) }, /own cannot have an async or generator function as create/],
  [{ ...plugin, check: async () => {} }, /own cannot have an async or generator function as check/],
  [{ ...plugin, create: undefined }, /own needs a function as create/],
  [{ ...plugin, access() {} }, /own has the handler access beside create/],
  [{ ...plugin, secretfields: ['key'] }, /own has secretfields; did you mean secretFields/],
  [{ ...plugin, secretFields: 'key' }, /own needs a list of dotted paths as secretFields/],
  [{ ...plugin, credential: { schema: {}, key: 'id' } }, /own needs a function as credential.key/],
  [{ kind: 'balancer', name: 'own', create: async () => ({}) }, /balancer own cannot have an async/],
  [{ ...system, scheme: 'https' }, /already a scheme named https/],
  [{ ...system, commands: { get: { number: 2, request: 'M', response: 'M' } } }, /get needs a number of 33/],
  [{ ...system, commands: { get: { number: 40, request: 'Absent', response: 'M' } } }, /Absent/],
])('an unsound export is refused: %#', async (value, message) => {
  await expect(registerExports({ value })).rejects.toThrow(message);
});

test('a module keeps a name that a later release gave to a built-in plugin', async () => {
  const own = { ...plugin, name: 'zipkin', create: () => ({ access: () => ({ status: 418 }) }) };
  await registerExports({ own });
  expect(await (await startPluginRoute({ zipkin: {} })).statuses(1)).toEqual([418]);
  await expect(registerExports({ again: { ...own } })).rejects.toThrow('zipkin already exists');
});

const deny = () => ({ status: 403 });

test.each([403, 'denied', true, { statusCode: 403 }, Promise.resolve(403)].map((result) => [result]))(
  'a handler that returns %j, which is no reply, admits nobody',
  async (result) => {
    const name = `own-${randomUUID()}`;
    await registerExports({ value: { ...plugin, name, create: () => ({ access: () => result }) } });
    const route = await startPluginRoute({ [name]: {} });
    expect(await route.statuses(1)).toEqual([500]);
    expect(route.logs).toContainEqual(expect.objectContaining({ plugin: name }));
  },
);

class Guard {
  status = 403;
  access() {
    return this.load();
  }
  load() {
    return { status: this.status };
  }
}

test.each([
  [() => Promise.reject(new Error('late')), /not a promise/],
  [() => undefined, /must return an object of handlers/],
  [() => deny, /must return an object of handlers/],
  [() => [{ access: deny }], /must return an object of handlers/],
  [() => ({ access: deny() }), /other than a function as access/],
  [() => ({ acess: deny, log() {} }), /did you mean access/],
  [() => ({ rewrite() {}, before_proxy: deny }), /did you mean beforeProxy/],
  [() => ({ handlers: { access: deny } }), /returned handlers, but none of the phases/],
  [() => new Guard(), undefined],
])('a route is closed unless create returns handlers: %#', async (create, reason) => {
  const name = `own-${randomUUID()}`;
  await registerExports({ value: { ...plugin, name, create } });
  const route = await startPluginRoute({ [name]: {} });
  expect(await route.statuses(1)).toEqual([reason ? 500 : 403]);
  const expected = reason ? [expect.stringMatching(new RegExp(`${name}.*${reason.source}`))] : [];
  expect(route.refusals.map((refusal) => refusal.reason)).toEqual(expected);
});
