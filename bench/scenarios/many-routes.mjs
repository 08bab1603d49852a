import { setTimeout as delay } from 'node:timers/promises';
import { putRoute } from '../admin.mjs';
import { httpRoute, manyRoutes } from '../manifests.mjs';
import sluice from '../peers/sluice.mjs';
import { freePort } from '../processes.mjs';

const CHANGES_PER_SECOND = 50;
const path = '/route-5000/item';
const manifests = manyRoutes(10_000);
const adminPort = await freePort();

/** Every tenth change replaces the very route that the load goes through. */
async function churn({ backendPort }, seconds) {
  const start = performance.now();
  const writes = [];
  for (let index = 0; index < CHANGES_PER_SECOND * seconds; index++) {
    await delay(start + (index * 1000) / CHANGES_PER_SECOND - performance.now());
    const [id, uri] = index % 10 === 0 ? ['loaded', path] : [`other-${index}`, `/other-${index}/${start}`];
    writes.push(putRoute(adminPort, id, uri, backendPort, `change ${start} ${index}`).catch((error) => error));
  }
  const failure = (await Promise.all(writes)).find(Boolean);
  if (failure) throw failure;
}

export default {
  description: `one route; one among 10,000; and the same with ${CHANGES_PER_SECOND} Admin API writes a second`,
  path,
  variants: [
    { ...sluice, name: '1 route', manifests: [httpRoute('route-5000')] },
    { ...sluice, name: '10,000 routes', manifests },
    { ...sluice, name: 'with changes', manifests, flags: [`--admin-listen=127.0.0.1:${adminPort}`], meanwhile: churn },
  ],
};
