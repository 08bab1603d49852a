import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { request } from 'undici';
import { CLI } from './peers/sluice.mjs';
import { freePort, startPinned } from './processes.mjs';

const START_LIMIT_MS = 30_000;
const token = (process.env.SLUICE_PUSH_TOKEN = randomUUID());
const REPORT_MEMORY = `data:text/javascript,process.on('SIGUSR2', () => {
  gc();
  console.log(JSON.stringify(process.memoryUsage()));
})`;

/** `sluice dataplane`, with the benchmark in the place of its controller. Resolves once /readyz answers 200. */
export async function startDataPlane(core) {
  const [port, control, status] = [await freePort(), await freePort(), await freePort()];
  let version = 0;
  async function push(changes) {
    const body = JSON.stringify({
      format: 1,
      stream: 'bench',
      term: 0,
      base: version || undefined,
      version: version + 1,
      changes,
    });
    const options = { method: 'POST', headers: { Authorization: `Bearer ${token}` }, body };
    const result = await (await request(`http://127.0.0.1:${control}/config`, options)).body.json();
    if (result.outcome !== 'live' || result.refusals.length > 0)
      throw new Error(`a push got ${JSON.stringify(result)}`);
    version++;
  }

  const start = performance.now();
  const flags = [`--control-listen=127.0.0.1:${control}`, `--status-listen=127.0.0.1:${status}`];
  const job = startPinned(core, [
    process.execPath,
    '--expose-gc',
    '--import',
    REPORT_MEMORY,
    CLI,
    'dataplane',
    ...flags,
  ]);
  const listener = { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port };
  while (version === 0) {
    await push([{ kind: 'listeners', id: 'http', value: listener }]).catch((error) => {
      if (error.code !== 'ECONNREFUSED' || performance.now() - start > START_LIMIT_MS) throw error;
      return delay(5);
    });
  }
  const { statusCode, body } = await request(`http://127.0.0.1:${status}/readyz`);
  if (statusCode !== 200) throw new Error(`the data plane is not ready: ${await body.text()}`);
  await body.dump();

  return {
    pid: job.child.pid,
    port,
    push,
    readyMs: performance.now() - start,
    async countSeries() {
      const { body } = await request(`http://127.0.0.1:${status}/metrics`);
      let count = 0;
      for await (const line of createInterface(body)) if (!line.startsWith('#')) count++;
      return count;
    },
    /** After a full garbage collection. */
    async memoryMb() {
      job.child.kill('SIGUSR2');
      const { heapUsed, rss } = JSON.parse((await once(job.child.stdout, 'data'))[0]);
      return { heapMb: Math.round(heapUsed / 1e6), residentMb: Math.round(rss / 1e6) };
    },
    stop() {
      job.child.kill('SIGTERM');
      return job.ended;
    },
  };
}
