import { randomUUID } from 'node:crypto';
import { request } from 'undici';

/** Each Sluice that the benchmark starts inherits it. */
const key = (process.env.SLUICE_ADMIN_KEY = randomUUID());

/** Resolves once the Admin API on `adminPort` has made the route live. */
export async function putRoute(adminPort, id, uri, backendPort, desc) {
  const { statusCode, body } = await request(`http://127.0.0.1:${adminPort}/apisix/admin/routes/${id}`, {
    method: 'PUT',
    headers: { 'X-API-KEY': key },
    body: JSON.stringify({ uri, desc, upstream: { nodes: { [`127.0.0.1:${backendPort}`]: 1 } } }),
  });
  const text = await body.text();
  if (statusCode >= 300) throw new Error(`the Admin API answered ${statusCode}: ${text}`);
}
