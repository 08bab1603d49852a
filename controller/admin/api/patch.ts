import { isJsonObject, type Json, type JsonObject } from '../../../dataplane/index.ts';
import { ApiError } from '../http/endpoint.ts';

/** JSON merge patch: objects merge, null deletes, and anything else replaces. */
export function mergePatch(target: Json | undefined, patch: Json): Json {
  if (!isJsonObject(patch)) return patch;
  const merged = new Map(Object.entries(isJsonObject(target) ? target : {}));
  for (const [name, value] of Object.entries(patch)) {
    if (value === null || value === undefined) merged.delete(name);
    else merged.set(name, mergePatch(merged.get(name), value));
  }
  return Object.fromEntries(merged);
}

/** Replaces the field at `path`, or deletes it for null. The objects on the way to it must exist. */
export function replaceAt(target: JsonObject, path: string[], value: Json, depth = 0): JsonObject {
  const name = path[depth]!;
  const fields = new Map(Object.entries(target));
  const child = fields.get(name);
  if (name === '__proto__' || (depth < path.length - 1 && !isJsonObject(child))) {
    throw new ApiError(400, `invalid sub-path: /${path.slice(0, depth + 1).join('/')} is not an object`);
  }
  if (depth < path.length - 1) fields.set(name, replaceAt(child as JsonObject, path, value, depth + 1));
  else if (value === null) fields.delete(name);
  else fields.set(name, value);
  return Object.fromEntries(fields);
}
