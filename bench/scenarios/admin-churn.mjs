import { putRoute } from '../admin.mjs';
import { CHANGES_PER_SECOND, churn } from '../churn.mjs';
import { manyRoutes } from '../manifests.mjs';
import sluice from '../peers/sluice.mjs';
import { freePort } from '../processes.mjs';

const adminPort = await freePort();
const flags = [`--admin-listen=127.0.0.1:${adminPort}`];
const meanwhile = churn(({ backendPort }, id, uri, desc) => putRoute(adminPort, id, uri, backendPort, desc));

export default {
  description: `sluice run with one route, and with 10,000 and ${CHANGES_PER_SECOND} durable Admin API writes a second`,
  path: '/route-0/item',
  variants: [
    { ...sluice, name: '1 route', manifests: manyRoutes(1) },
    { ...sluice, name: 'with writes', manifests: manyRoutes(10_000), flags, meanwhile },
  ],
};
