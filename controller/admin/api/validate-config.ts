import { ConfigError, keyOfChange } from '../../../dataplane/index.ts';
import { type AdminRequest, type AdminResponse, ApiError, requireMethod, requireObject } from '../http/endpoint.ts';
import { errorsOfObject } from '../objects/check.ts';
import { readDeclarations } from '../objects/declarations.ts';

const MAX_CONFIG_BYTES = 16 * 1024 * 1024;

/** `/configs/validate`. Each object is judged alone, since ADC sends only those that it is about to change. */
export async function validateConfig(request: AdminRequest): Promise<AdminResponse> {
  if (request.segments[1] !== 'validate') {
    throw new ApiError(404, 'a whole config cannot be read or replaced here; give the file to sluice run -f');
  }
  requireMethod(request, 'POST');
  const config = requireObject(await request.json(MAX_CONFIG_BYTES));

  const { objects, errors: malformed } = readDeclarations(config);
  const errors: object[] = malformed.map(({ section, index, error }) => ({
    resource_type: section,
    index,
    error: error.message,
  }));
  const seen = new Set<string>();
  for (const object of objects) {
    const key = keyOfChange(object);
    const faults = seen.has(key) ? [new ConfigError(`found duplicate id ${object.id}`)] : errorsOfObject(object);
    seen.add(key);
    for (const { message } of faults) {
      errors.push({ resource_type: object.section, resource_id: object.id, index: object.index, error: message });
    }
  }
  if (errors.length > 0) throw new ApiError(400, 'Configuration validation failed', { fields: { errors } });
  return { status: 200, body: {} };
}
