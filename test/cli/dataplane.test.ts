import type { ServerResponse } from 'node:http';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { HttpPushTarget } from '../../controller/publish/http-target.ts';
import { Publisher } from '../../controller/publish/publisher.ts';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { put, routeTo } from '../support/gateway.ts';
import { freePort, runSluice, startSluice } from '../support/process.ts';

const env = { SLUICE_PUSH_TOKEN: 'token', SLUICE_LOG_LEVEL: 'info', SLUICE_LOG_FORMAT: undefined };
const ANY_PORTS = ['--control-listen', '127.0.0.1:0', '--status-listen', '127.0.0.1:0'];

test('refuses to start without a token', async () => {
  expect(await runSluice(['dataplane', ...ANY_PORTS], { env: { SLUICE_PUSH_TOKEN: undefined } })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^sluice dataplane: a push token is needed.*\n$/),
  });
});

test('a port in use is one line', async () => {
  const { address } = await startBackend();
  const args = ['dataplane', '--control-listen', address, '--status-listen', '127.0.0.1:0'];
  expect(await runSluice(args, { env })).toMatchObject({
    code: 1,
    stderr: `sluice dataplane: cannot listen for config pushes on ${address}: address already in use; choose another address with --control-listen\n`,
  });
});

test('two workers share config, limits and metrics, outlive a killed worker, and drain', async () => {
  const sluice = startSluice(['dataplane', ...ANY_PORTS, '--workers', '2', '--access-log', '-'], { env });
  onTestFinished(async () => void (await sluice.stop('SIGKILL')));
  const [, control, status] = await sluice.waitForOutput(/"control":"(.+?)","status":"(.+?)"/);
  const workerPids = () => [...sluice.stderr().matchAll(/"pid":(\d+),"msg":"worker started"/g)].map(([, pid]) => +pid!);

  const publisher = new Publisher({ log: pino({ level: 'silent' }), sources: ['test'], timing: { heartbeatMs: 50 } });
  onTestFinished(() => publisher.close());
  publisher.setTargets(new Map([['pod', new HttpPushTarget(control!, 'token')]]));
  publisher.markListed('test');

  const held: ServerResponse[] = [];
  const backend = await startBackend({
    handler: ({ url }, response) => void (url === '/hold' ? held.push(response) : response.end()),
  });
  const [port, squatter] = [await freePort(), await startBackend()];
  const plugins = { 'limit-count': { count: 3, time_window: 600, rejected_code: 429 } };
  const version = publisher.apply('test', [
    put('listeners', { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port }),
    put('listeners', { id: 'taken', protocol: 'HTTP', address: '127.0.0.1', port: squatter.port }),
    routeTo(backend.address),
    routeTo(backend.address, { id: 'limited', uri: '/limited', plugins }),
  ]);
  await publisher.acknowledged(version);
  // Each request has its own connection, and connections go to the workers in turn.
  const statusesOf = async (path: string, count: number) => {
    const statuses = [];
    while (statuses.length < count) statuses.push((await request(`http://127.0.0.1:${port}${path}`)).status);
    return statuses;
  };
  expect(await statusesOf('/limited', 6)).toEqual([200, 200, 200, 429, 429, 429]);
  expect((await request(`${status}/metrics`)).text).toContain('{status_class="2xx"} 3\n');

  expect(publisher.refusals()).toMatchObject([{ id: 'taken', reason: expect.stringContaining('in use') }]);
  await squatter.close();
  await expect.poll(() => publisher.refusals()).toEqual([]);

  for (const [index, pid] of workerPids().entries()) {
    process.kill(pid, 'SIGKILL');
    await expect.poll(workerPids).toHaveLength(3 + index);
    await publisher.acknowledged(publisher.apply('test', [routeTo(backend.address, { desc: `edit ${index}` })]));
    expect(publisher.refusals()).toEqual([]);
  }
  expect(await statusesOf('/limited', 2)).toEqual([429, 429]);
  expect(await statusesOf('/', 2)).toEqual([200, 200]);
  const metrics = (await request(`${status}/metrics`)).text;
  expect(metrics).toContain('{status_class="2xx"} 5\n');
  expect(metrics).toContain('sluice_worker_exits_total 2\n');

  const slow = request(`http://127.0.0.1:${port}/hold`);
  await expect.poll(() => held.length).toBe(1);
  const exited = sluice.stop();
  await expect.poll(async () => (await request(`${status}/readyz`)).text).toBe('draining\n');
  held[0]!.end('finished');
  expect((await slow).text).toBe('finished');
  expect(await exited).toBe(0);
  // Each worker sends its lines in batches, so those of different workers come in any order.
  const logged = sluice
    .stdout()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(logged.filter(({ path }) => path === '/hold')).toMatchObject([{ status: 200 }]);
});
