import { putRoute } from '../admin.mjs';
import { startProxies } from '../compare.mjs';
import { timeToFirst200 } from '../first-200.mjs';
import sluice from '../peers/sluice.mjs';
import { freePort } from '../processes.mjs';
import { reportTimes } from '../summary.mjs';
import plain from './plain.mjs';

const STORED_ROUTES = 10_000;
const WRITERS = 20;
const SAMPLES = 200;
const adminPort = await freePort();

export default {
  ...plain,
  description: 'from an Admin API write to the first 200, with 10,000 routes in the store',
  variants: [{ ...sluice, name: 'sluice', flags: [`--admin-listen=127.0.0.1:${adminPort}`] }],
  async run(context) {
    const [{ port, backendPort }] = await startProxies(context);
    const put = (index) => putRoute(adminPort, `route-${index}`, `/route-${index}`, backendPort);
    let next = 0;
    const fill = async () => {
      while (next < STORED_ROUTES) await put(next++);
    };
    await Promise.all(Array.from({ length: WRITERS }, fill));
    const times = [];
    for (; times.length < SAMPLES; next++) {
      times.push(await timeToFirst200(() => put(next), `http://127.0.0.1:${port}/route-${next}`));
    }
    return reportTimes('write to first 200', times);
  },
};
