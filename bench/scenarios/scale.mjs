import { setTimeout as delay } from 'node:timers/promises';
import { Pool } from 'undici';
import { startBackend } from '../backend.mjs';
import { startDataPlane } from '../data-plane.mjs';
import { IDLE_MS } from '../processes.mjs';

/** The first pass is a warm-up: it loads the code that the others would be charged for. */
const SIZES = [1000, 10_000, 100_000];
const CLIENTS = 32;

/** One request on each route, so that each has its metric series. */
async function visitAll(port, ids) {
  const pool = new Pool(`http://127.0.0.1:${port}`, { connections: CLIENTS });
  const waiting = ids.values();
  const visit = async () => {
    for (const id of waiting) {
      const { statusCode, body } = await pool.request({ method: 'GET', path: `/${id}/item` });
      await body.dump();
      if (statusCode !== 200) throw new Error(`route ${id} answered ${statusCode}`);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, visit)).finally(() => pool.destroy());
}

export default {
  description: 'time, memory and metric series of a data plane as routes with prometheus come and go',
  async run({ cores, folder }) {
    const upstream = { nodes: { [`127.0.0.1:${await startBackend(folder, cores.load)}`]: 1 } };
    const dataPlane = await startDataPlane(cores.proxy);
    const results = [];
    const record = async (state, pushMs) => {
      results.push({ state, pushMs, series: await dataPlane.countSeries(), ...(await dataPlane.memoryMb()) });
    };
    const timed = async (changes) => {
      const start = performance.now();
      await dataPlane.push(changes);
      return Math.round(performance.now() - start);
    };
    for (const size of SIZES) {
      const ids = Array.from({ length: size }, (_, index) => `route-${size}-${index}`);
      const route = (id) => ({ id, uri: `/${id}/*`, upstream, plugins: { prometheus: {} } });
      const addMs = await timed(ids.map((id) => ({ kind: 'routes', id, value: route(id) })));
      await visitAll(dataPlane.port, ids);
      await record(`${size} routes`, addMs);
      await record('all deleted', await timed(ids.map((id) => ({ kind: 'routes', id }))));
    }
    await delay(IDLE_MS);
    await record('idle since', 0);
    console.table(results);
    return results;
  },
};
