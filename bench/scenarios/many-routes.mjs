import { CHANGES_PER_SECOND, churn } from '../churn.mjs';
import { startDataPlane } from '../data-plane.mjs';

function putOf(backendPort, id, uri, desc) {
  return { kind: 'routes', id, value: { id, uri, desc, upstream: { nodes: { [`127.0.0.1:${backendPort}`]: 1 } } } };
}

async function start({ routes, backendPort, path }, core) {
  const dataPlane = await startDataPlane(core);
  const ids = Array.from({ length: routes }, (_, index) => `route-${index}`);
  await dataPlane.push(ids.map((id) => putOf(backendPort, id, `/${id}/*`)));
  return { ...dataPlane, url: `http://127.0.0.1:${dataPlane.port}${path}` };
}

const meanwhile = churn(({ push, backendPort }, ...route) => push([putOf(backendPort, ...route)]));

export default {
  description: `a data plane with one route, with 10,000, and with ${CHANGES_PER_SECOND} changes pushed each second`,
  path: '/route-0/item',
  variants: [
    { name: '1 route', start, routes: 1 },
    { name: '10,000 routes', start, routes: 10_000 },
    { name: 'with changes', start, routes: 10_000, meanwhile },
  ],
};
