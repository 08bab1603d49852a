import { describe, expect, test } from 'vitest';
import { connect, request } from '../../test/support/client.ts';
import { get, startRig } from './rig.ts';

/** Node opens a few hundred modules at once as it starts. */
const MAX_FILES = 512;

describe.each([1, 2])('with %i worker(s)', (workers) => {
  test("a plugin's stray rejection is logged, and ends no process", async () => {
    const rig = await startRig({ workers });
    const pids = await rig.servingPids();
    expect((await rig.request('/stray')).status).toBe(200);
    await expect.poll(rig.program.output).toContain('nobody waits for this');
    expect(await rig.servingPids()).toEqual(pids);
  });

  test('idle clients cannot take the file descriptors that backends, probes and config need', async () => {
    const rig = await startRig({ workers, maxFiles: MAX_FILES, args: ['--head-timeout=5m'] });
    const early = await connect(rig.port);
    const crowd = [];
    // Workers do not get equal shares, so one may be full while another still has room. Each warns once it is full.
    const fullWorkers = () => new Set(rig.program.output().match(/("worker":\d+,"pid":\d+,)?"clients":\d+/g)).size;
    while (crowd.length < workers * MAX_FILES || fullWorkers() < workers) {
      expect(crowd.length).toBeLessThan(16 * workers * MAX_FILES);
      crowd.push(await connect(rig.port));
    }
    // The surplus waits in the primary, and holds its descriptors, until a worker has turned it away.
    const seats = workers * Number(/"clients":(\d+)/.exec(rig.program.output())![1]);
    await expect.poll(() => crowd.filter(({ socket }) => !socket.destroyed).length).toBeLessThan(seats);
    const late = await connect(rig.port);
    await late.closed;
    expect(rig.program.output()).toContain('turning clients away');

    expect((await request(`${rig.statusUrl}/readyz`)).status).toBe(200);
    await rig.putRoute('new', { uri: '/new', upstream: rig.upstream });
    early.send(get('/new'));
    expect(await early.until(/done/)).not.toContain('X-Pid');

    for (const { socket } of crowd) socket.destroy();
    await expect.poll(rig.servingPids).toHaveLength(workers);
  });

  test('with no file descriptor left, requests under way finish, and every worker serves again after', async () => {
    const rig = await startRig({ workers, maxFiles: MAX_FILES, args: ['--head-timeout=5m'] });
    const early = await connect(rig.port);
    const served = [];
    const failed = [];
    // Each request that is served takes two descriptors.
    while (failed.length < 10 * workers) {
      const client = await connect(rig.port);
      client.send(get('/hold'));
      const isHeld = () => rig.held.length > served.length;
      await expect
        .poll(() => isHeld() || client.received !== '' || client.socket.destroyed, { interval: 1 })
        .toBe(true);
      (isHeld() ? served : failed).push(client);
    }
    early.send(get('/'));
    expect(await early.until(/error_msg.*\}/)).toMatch(/^HTTP\/1\.1 502.*EMFILE/s);

    expect(served.length).toBeGreaterThan(200 * workers);
    for (const response of rig.held) response.end('done');
    for (const client of served) expect(await client.until(/done/)).toMatch(/^HTTP\/1\.1 200/);
    for (const { socket } of [...served, ...failed]) socket.destroy();
    await expect.poll(rig.servingPids).toHaveLength(workers);
    expect(rig.program.output()).not.toContain('a worker ended');
  });
});

test('a killed worker loses its own requests and no others, and its successor has the config', async () => {
  const rig = await startRig({ workers: 2 });
  const clients = [];
  while (clients.length < 6) {
    const client = await connect(rig.port);
    client.send(get('/'));
    clients.push({ client, pid: /X-Pid: (\d+)/.exec(await client.until(/done/))![1] });
    client.send(get('/hold'));
  }
  await expect.poll(() => rig.held.length).toBe(6);
  const victim = clients[0]!.pid;
  await rig.killWorker(Number(victim));
  await Promise.all(clients.filter(({ pid }) => pid === victim).map(({ client }) => client.closed));

  for (const response of rig.held) response.end('finished');
  const spared = clients.filter(({ pid }) => pid !== victim);
  expect(spared).not.toEqual([]);
  for (const { client } of spared) await client.until(/finished/);
  await expect.poll(rig.servingPids).toHaveLength(2);
});

test('a connection that was on its way to a killed worker is closed, not left waiting', async () => {
  const rig = await startRig({ workers: 2 });
  const victim = Number((await rig.servingPids())[0]);
  process.kill(victim, 'SIGSTOP');
  // A stopped worker is handed one connection, and no other until it answers for that.
  const clients = [];
  while (clients.length < 4) {
    clients.push(await connect(rig.port));
    clients.at(-1)!.send(get('/'));
  }
  const unanswered = () => clients.filter(({ received }) => received === '');
  await expect.poll(unanswered).toHaveLength(1);
  await rig.killWorker(victim);
  await expect.poll(() => unanswered()[0]!.socket.destroyed).toBe(true);
});

test('a pattern built to backtrack costs its own request at most', async () => {
  const rig = await startRig();
  const matching = (uri: string, pattern: string) => ({
    uri,
    vars: [['arg_q', '~~', pattern]],
    upstream: rig.upstream,
  });
  await rig.putRoute('nested', matching('/nested', '^(a+)+$'));
  await rig.putRoute('backref', matching('/backref', '^(a+)+\\1$'));
  const paths = ['/nested', '/backref', '/'].map((path) => `${path}?q=${'a'.repeat(5000)}b`);
  const responses = await Promise.all([...paths, '/backref?q=aa'].map((path) => rig.request(path)));
  expect(responses.map(({ status }) => status)).toEqual([200, 500, 200, 200]);
});
