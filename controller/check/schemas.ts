import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import {
  applySchema,
  field,
  meantPathOf,
  MISSING_FIELD,
  UNKNOWN_FIELD,
  type JsonObject,
} from '../../dataplane/index.ts';
import { APISIX_GROUP, type KindInfo, kindOf } from '../kinds.ts';
import type { Resource } from '../resource.ts';
import type { Problem } from '../translate/contract.ts';
import { GATEWAY_API_SPECS } from './gateway-api-fields.ts';
import { KUBERNETES_BODIES, METADATA } from './kubernetes-fields.ts';

/** Built, this file lies one folder deeper. */
const CRDS = new URL(import.meta.url.endsWith('.ts') ? '../../crds/' : '../../../crds/', import.meta.url);

const schemas = new Map<KindInfo, JsonObject>();

const verdicts = new WeakMap<Resource, Problem[]>();

/** What an API server's strict validation would say of a resource. */
export function checkSchema(resource: Resource): Problem[] {
  if (!verdicts.has(resource)) verdicts.set(resource, validate(resource));
  return verdicts.get(resource)!;
}

function validate(resource: Resource): Problem[] {
  const info = kindOf(resource.apiVersion, resource.kind);
  if (info === undefined) return [];
  if (!schemas.has(info)) schemas.set(info, schemaOf(info));
  const { errors } = applySchema(schemas.get(info)!, resource);
  // A misspelt field is one mistake, not also a missing one.
  const problems = errors.map(({ problem }) => problem);
  const meant = new Set(problems.map(meantPathOf));
  return problems
    .filter(({ code, path }) => code !== MISSING_FIELD || !meant.has(path))
    .map((problem) => (problem.code === UNKNOWN_FIELD ? problem : { ...problem, reason: 'Invalid' }));
}

/** Of a kind whose fields are not known here, such as a Pod, only the metadata is checked. */
export function schemaOf(info: KindInfo): JsonObject {
  const spec = info.group === APISIX_GROUP ? crdSpecOf(info) : GATEWAY_API_SPECS[info.kind];
  const body = spec === undefined ? KUBERNETES_BODIES[info.kind] : { spec };
  return { ...field.outline('apiVersion kind status', { metadata: METADATA, ...body }), additionalProperties: !body };
}

function crdSpecOf({ plural }: KindInfo): JsonObject {
  const crd = load(readFileSync(new URL(`${plural}.yaml`, CRDS), 'utf8')) as {
    spec: { versions: { schema: { openAPIV3Schema: { properties: { spec: JsonObject } } } }[] };
  };
  return toJsonSchema(crd.spec.versions[0]!.schema.openAPIV3Schema.properties.spec);
}

/** In a CRD, an object has only the fields that it lists unless it says otherwise. */
function toJsonSchema(written: JsonObject): JsonObject {
  const schema = { ...written };
  delete schema.format;
  if (schema['x-kubernetes-int-or-string']) schema.type = ['integer', 'string'];
  for (const keyword of ['items', 'additionalProperties']) {
    if (typeof schema[keyword] === 'object') schema[keyword] = toJsonSchema(schema[keyword] as JsonObject);
  }
  if (schema.properties === undefined) return schema;
  const listed = Object.entries(schema.properties as Record<string, JsonObject>);
  const properties = Object.fromEntries(listed.map(([name, child]) => [name, toJsonSchema(child)]));
  return { additionalProperties: schema['x-kubernetes-preserve-unknown-fields'] === true, ...schema, properties };
}
