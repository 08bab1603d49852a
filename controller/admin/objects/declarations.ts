/** Reads APISIX's standalone configuration: a list of objects under each kind's name. */
import { ConfigError, isJsonObject, type Json, type JsonObject, unknownName } from '../../../dataplane/index.ts';
import { type ApisixObject, NOUNS, type ObjectKind, isObjectKind } from './object.ts';

const CREDENTIAL_ID = /^[\w-]+\/credentials\/([^/]+)$/;

/** An object, and the list that it stands in. */
export interface Declaration extends ApisixObject {
  section: string;
  index: number;
}

export interface Declarations {
  objects: Declaration[];
  /** Parts that are not objects at all. */
  errors: { section: string; index?: number; error: ConfigError }[];
}

/** An object without an id is numbered as APISIX numbers it, with `suffix` after the number. */
export function readDeclarations(config: JsonObject, suffix = ''): Declarations {
  const { objects, errors }: Declarations = { objects: [], errors: [] };
  for (const [section, items] of Object.entries(config)) {
    // Versions serve APISIX's own syncing, and `plugins` switches on what is always on here.
    if (items === null || section.endsWith('conf_version') || section === 'plugins') continue;
    if (!isObjectKind(section)) {
      errors.push({ section, error: new ConfigError(unknownName('section', section, Object.keys(NOUNS)), section) });
    } else if (!Array.isArray(items)) {
      errors.push({ section, error: new ConfigError('must be a list', section) });
    } else {
      items.forEach((item, index) => {
        const object = objectOf(section, item, `arr_${index + 1}${suffix}`);
        if (object instanceof ConfigError) errors.push({ section, index, error: object });
        else objects.push({ ...object, section, index });
      });
    }
  }
  return { objects, errors };
}

function objectOf(kind: ObjectKind, item: Json, fallbackId: string): ApisixObject | ConfigError {
  if (!isJsonObject(item)) return new ConfigError('must be an object');
  const { modifiedIndex: _version, ...value } = item;
  const id = String((kind === 'consumers' ? value['username'] : undefined) ?? value['id'] ?? fallbackId);
  if (kind !== 'consumers' && kind !== 'credentials') return { kind, id, value };
  const name = CREDENTIAL_ID.exec(id)?.[1];
  if (name !== undefined) return { kind: 'credentials', id, value: { ...value, id: name } };
  return kind === 'consumers' ? { kind, id, value } : new ConfigError('must be USERNAME/credentials/ID', 'id');
}
