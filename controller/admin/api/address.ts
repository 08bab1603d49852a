import { ApiError } from '../http/endpoint.ts';
import { type ObjectKind, credentialId, isObjectKind } from '../objects/object.ts';

/** What a path names: a collection, or one object in it. */
export interface Address {
  kind: ObjectKind;
  /** What the ids in this collection start with, such as a credential's consumer. */
  prefix: string;
  /** The last part of the id; absent for the collection. */
  name: string | undefined;
  /** What follows the id, for a PATCH. */
  subPath: string[];
}

const OLDER_NAMES = new Map([
  ['ssl', 'ssls'],
  ['proto', 'protos'],
]);

function kindNamed(resource: string): ObjectKind {
  const kind = OLDER_NAMES.get(resource) ?? resource;
  if (!isObjectKind(kind)) throw new ApiError(404, `Unsupported resource type: ${resource}`);
  return kind;
}

export function addressOf([resource = '', ...rest]: string[]): Address {
  const kind = kindNamed(resource);
  if (kind === 'credentials') throw new ApiError(404, 'credentials are under /consumers/USERNAME/credentials');
  if (kind === 'consumers' && rest[1] === 'credentials') {
    return within('credentials', credentialId(rest[0]!, ''), rest.slice(2));
  }
  if (kind === 'secrets' && rest[0]) return within(kind, `${rest[0]}/`, rest.slice(1));
  return within(kind, '', rest);
}

function within(kind: ObjectKind, prefix: string, [name, ...subPath]: string[]): Address {
  return { kind, prefix, name: name || undefined, subPath };
}
