import * as field from '../field.ts';
import type { ConfigKind } from '../model.ts';
import type { Schema } from '../schema.ts';
import { ADDED_TO_EVERY_KIND, ADDITIONS } from './additions.ts';
import { APISIX_SHAPES } from './apisix.ts';

/** `apisix` is what APISIX's Admin API takes; `model` adds Sluice's own fields. */
export type Dialect = 'model' | 'apisix';

const schemas = new Map<string, Schema>();

export function schemaOf(kind: ConfigKind, dialect: Dialect = 'model'): Schema {
  const key = `${dialect} ${kind}`;
  let schema = schemas.get(key);
  if (schema === undefined) schemas.set(key, (schema = assemble(kind, dialect)));
  return schema;
}

function assemble(kind: ConfigKind, dialect: Dialect): Schema {
  const description = `One of the ${kind.replace('_', ' ')}.`;
  const apisix = kind === 'listeners' ? undefined : APISIX_SHAPES[kind];
  if (dialect === 'apisix' && apisix !== undefined) return field.closedObject(description, apisix.fields, apisix.rules);
  const added = ADDITIONS[kind];
  const fields = { ...apisix?.fields, ...ADDED_TO_EVERY_KIND, ...added?.fields };
  return field.closedObject(description, fields, added?.rules ?? apisix?.rules);
}
