import type { RouterMode } from '../../../dataplane/index.ts';
import type { Catalogue } from '../catalogue.ts';
import { ConfigView } from '../config-view.ts';
import { type AdminRequest, type AdminResponse, ApiError, type Endpoint } from '../http/endpoint.ts';
import { StoreError } from '../store/contract.ts';
import { Writer } from '../writer.ts';
import { describePlugins } from './plugins.ts';
import { Resources } from './resources.ts';
import { serveSchemas } from './schemas.ts';
import { validateConfig } from './validate-config.ts';

const DEFAULT_WRITE_TIMEOUT_MS = 10_000;

/** APISIX's Admin API over a catalogue. */
export function adminApi(
  catalogue: Catalogue,
  writeTimeoutMs = DEFAULT_WRITE_TIMEOUT_MS,
  router?: RouterMode,
): Endpoint {
  const view = new ConfigView(catalogue);
  const resources = new Resources(view, new Writer(catalogue, view, writeTimeoutMs, router));

  async function handle(request: AdminRequest): Promise<AdminResponse> {
    if (!request.segments.some(Boolean)) return { status: 200, body: {} };
    if (request.segments[0] === 'plugins') return describePlugins(request);
    if (request.segments[0] === 'schema') return serveSchemas(request);
    if (request.segments[0] === 'configs') return validateConfig(request);
    if (request.method === 'GET') {
      await catalogue.refresh().catch((error: unknown) => {
        throw error instanceof StoreError ? new ApiError(503, error.message) : error;
      });
    } else if (request.role !== 'admin') {
      throw new ApiError(401, 'failed to check token', { fields: { description: 'invalid method for role viewer' } });
    }
    return resources.handle(request);
  }

  return { path: '/apisix/admin', allowsAnyOrigin: true, handle };
}
