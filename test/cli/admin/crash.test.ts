import { expect, onTestFinished, test } from 'vitest';
import { ADMIN_KEY, adminClient, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { freePort, startSluice } from '../../support/process.ts';
import { scratchFolder } from '../../support/scratch.ts';

test('serves every acknowledged write after SIGKILL by the time it is ready, and shares its folder with none', async () => {
  const folder = scratchFolder().root;
  const upstream = upstreamOf(await startBackend());
  const [proxy, status, api] = [await freePort(), await freePort(), await freePort()].map(
    (port) => `127.0.0.1:${port}`,
  );
  const start = () => {
    const flags = [`--listen=${proxy}`, `--status-listen=${status}`, `--admin-listen=${api}`, `--data-dir=${folder}`];
    const sluice = startSluice(['run', ...flags], { env: { SLUICE_ADMIN_KEY: ADMIN_KEY } });
    onTestFinished(async () => void (await sluice.stop('SIGKILL')));
    return sluice;
  };
  const first = start();
  await first.waitForOutput(/Serving Gateway/);
  await expect(startAdminGateway({ store: { folder } })).rejects.toThrow(
    `another Sluice (process ${first.child.pid}) is using it`,
  );

  const admin = adminClient(`http://${api}`);
  const acknowledged: number[] = [];
  let next = 0;
  const writeUntilKilled = async () => {
    for (let id = next++; id < 500; id = next++) {
      const { status: code } = await admin('PUT', `/routes/r${id}`, { uri: `/${id}`, upstream });
      if (code === 201 && acknowledged.push(id) === 40) first.child.kill('SIGKILL');
    }
  };
  await Promise.allSettled(Array.from({ length: 8 }, writeUntilKilled));
  await first.exited;
  expect(acknowledged.length).toBeGreaterThanOrEqual(40);

  start();
  await expect.poll(async () => (await request(`http://${status}/readyz`)).status, { interval: 1 }).toBe(200);
  const answers = await Promise.all(acknowledged.map((id) => request(`http://${proxy}/${id}`)));
  expect(answers.map((answer) => answer.status)).toEqual(acknowledged.map(() => 200));
});
