import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { put, startGateway } from '../test/support/gateway.ts';
import { runProgram } from './support/programs.ts';

/** Drops the port's packets in this run's own network, as a dead node does: no answer, and no reset. */
async function silence(port: number) {
  const rules = `table inet dead { chain input { type filter hook input priority 0; tcp dport ${port} drop; }; }\n`;
  await runProgram(['nft', '-f', '-'], { input: rules });
  const restore = () => runProgram(['nft', '-f', '-'], { input: 'add table inet dead\ndelete table inet dead\n' });
  onTestFinished(async () => void (await restore()));
  return restore;
}

test('a pod on a dead node costs under 5% of POSTs, and serves again when the node is back', async () => {
  const pods = await Promise.all(['dead', 'b', 'c', 'd'].map((name) => startBackend({ name })));
  const nodes = Object.fromEntries(pods.map(({ address }) => [address, 1]));
  const gateway = await startGateway([
    put('upstreams', { id: 'u', nodes, outlier_detection: true }),
    put('routes', { id: 'r', uri: '/', upstream_id: 'u' }),
  ]);
  const post = () =>
    fetch(gateway.url, { method: 'POST', body: 'x', signal: AbortSignal.timeout(8000) })
      .then(async (response) => (await response.json()).backend)
      .catch(() => 'failed');
  // The gateway holds kept connections to the pod when it dies.
  expect(await Promise.all(Array.from({ length: 16 }, post))).toContain('dead');
  const restore = await silence(pods[0]!.port);

  const answers: string[] = [];
  const client = async () => {
    for (let sent = 0; sent < 25; sent++) answers.push(await post());
  };
  await Promise.all(Array.from({ length: 16 }, client));
  expect(answers.filter((answer) => answer === 'failed').length).toBeLessThan(answers.length * 0.05);
  expect(gateway.logs).toContainEqual(expect.objectContaining({ msg: 'avoiding an endpoint', port: pods[0]!.port }));

  await restore();
  await expect.poll(post, { timeout: 60_000 }).toBe('dead');
});
