import { schemaOf } from '../../../dataplane/index.ts';
import { type AdminRequest, type AdminResponse, ApiError, requireMethod, requireObject } from '../http/endpoint.ts';
import { errorsOfObject } from '../objects/check.ts';
import { type ObjectKind, isObjectKind } from '../objects/object.ts';
import { invalid } from '../writer.ts';
import { schemaOfPlugin } from './plugins.ts';

/** `/schema/KIND`, `/schema/plugins/NAME` and `/schema/validate/KIND`. */
export async function serveSchemas(request: AdminRequest): Promise<AdminResponse> {
  const [, first = '', second = ''] = request.segments;
  requireMethod(request, first === 'validate' ? 'POST' : 'GET');
  if (first === 'plugins') return { status: 200, body: schemaOfPlugin(second, request.query) };
  if (first !== 'validate') return { status: 200, body: schemaOf(kindOf(first), 'apisix') };

  const kind = kindOf(second);
  const value = requireObject(await request.json());
  const id = String(value['id'] ?? (kind === 'secrets' ? 'vault/1' : ''));
  const errors = errorsOfObject({ kind, id, value });
  if (errors.length > 0) throw invalid(errors);
  return { status: 200, body: {} };
}

/** APISIX names a kind in the singular for its schema, and in the plural to validate; either will do for both. */
function kindOf(name: string): ObjectKind {
  const kind = [name, `${name}s`].find(isObjectKind);
  if (kind === undefined) throw new ApiError(404, `Unsupported resource type: ${name}`);
  return kind;
}
