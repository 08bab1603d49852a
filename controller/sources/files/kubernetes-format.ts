import { errorAt, isJsonObject, nearestName, warningAt, type Problem } from '../../../dataplane/index.ts';
import { APISIX_GROUP, GATEWAY_GROUP, type KindInfo, kindOf, KINDS } from '../../kinds.ts';
import { METADATA_FIELDS, type ObjectMeta, type Resource } from '../../resource.ts';
import { ContentError } from './diagnostic.ts';
import type { Document } from './documents.ts';
import type { DocumentFormat, Reading } from './format.ts';
import { lineOf } from './lines.ts';
import { asNeighbouringResource } from './neighbouring-kinds.ts';

type Fields = Record<string, unknown>;
type Refuse = (field: string, cause: string) => ContentError;

/** Kubernetes objects and lists of them, made into what an API server would have stored. */
export const kubernetesFormat: DocumentFormat = {
  description: 'a Kubernetes object, with apiVersion and kind',
  recognises: (value) => (Array.isArray(value) ? value.every(hasType) : hasType(value)),
  read(document) {
    const reading: Reading = { resources: [], problems: [] };
    collect(document, document.value, '', reading);
    return reading;
  },
};

function hasType(value: unknown): boolean {
  return isJsonObject(value) && ('kind' in value || 'apiVersion' in value);
}

function collect(document: Document, value: unknown, path: string, reading: Reading): void {
  const refuse: Refuse = (field, cause) => new ContentError(`${field} ${cause}`, lineOf(document, `${path}.${field}`));
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) collect(document, item, `${path}[${index}]`, reading);
    return;
  }
  if (!isJsonObject(value)) throw new ContentError(`expected ${kubernetesFormat.description}`, lineOf(document, path));
  const { apiVersion, kind } = value;
  if (typeof kind !== 'string') throw refuse('kind', 'is missing or is not text');

  if (kind.endsWith('List') && 'items' in value) {
    const items = value.items ?? [];
    if (!Array.isArray(items)) throw refuse('items', 'must be a list');
    // The items of an API server's own lists, such as a ServiceList, leave their type out.
    const type = kind === 'List' ? {} : { apiVersion, kind: kind.slice(0, -'List'.length) };
    const typed = items.map((item: unknown) => (isJsonObject(item) ? { ...type, ...item } : item));
    collect(document, typed, `${path}.items`, reading);
    return;
  }
  if (typeof apiVersion !== 'string') throw refuse('apiVersion', 'is missing or is not text');

  const info = kindOf(apiVersion, kind);
  if (!info) {
    const resource = asNeighbouringResource(value, apiVersion, kind);
    if (resource !== undefined) reading.resources.push({ resource, path });
    const problem = whyIgnored(apiVersion, kind, `${path}.kind`);
    if (problem) reading.problems.push(problem);
    const { metadata, spec } = value;
    if (isJsonObject(spec) && (spec.targetRef ?? spec.targetRefs ?? spec.targetSelectors) !== undefined) {
      const { namespace, name = '' } = isJsonObject(metadata) ? metadata : {};
      const ref = { kind, namespace: String(namespace || 'default'), name: String(name) };
      (reading.unreadPolicies ??= []).push({ apiVersion, ref, spec, path });
    }
  } else if (info.versions.includes(apiVersion.slice(apiVersion.indexOf('/') + 1))) {
    reading.resources.push({ resource: toResource(value, info, refuse), path });
  } else {
    const message = `this ${kind} is not served: its apiVersion is ${apiVersion}, and Sluice reads ${preferredVersion(info)}`;
    reading.problems.push(errorAt('UnsupportedVersion', `${path}.apiVersion`, message));
  }
}

function preferredVersion({ group, versions }: KindInfo): string {
  return group === '' ? `${versions[0]}` : `${group}/${versions[0]}`;
}

/** Nothing is said of a Deployment and the like, which nobody expects a gateway to act on. */
function whyIgnored(apiVersion: string, kind: string, path: string): Problem | undefined {
  const ignored = `${kind} (${apiVersion}) is not a kind that Sluice reads, so it has no effect`;
  const group = apiVersion.includes('/') ? apiVersion.split('/')[0] : '';
  const isRouting = group === GATEWAY_GROUP || group === APISIX_GROUP;
  const siblings = KINDS.filter((info) => info.group === group).map((info) => info.kind);
  const name = (isRouting && nearestName(kind.normalize('NFKC'), siblings)) || kind;
  const meant = KINDS.find((info) => info.kind.toLowerCase() === name.toLowerCase());
  if (meant === undefined) return isRouting || kind === 'Ingress' ? warningAt('UnknownKind', path, ignored) : undefined;
  // An API server would refuse a misspelt kind. A namesake in another group is most often another controller's.
  const problemAt = meant.group === group ? errorAt : warningAt;
  const message = `${ignored}; did you mean ${meant.kind} (${preferredVersion(meant)})?`;
  return problemAt('UnknownKind', path, message, { meant: meant.kind });
}

function toResource(object: Fields, info: KindInfo, refuse: Refuse): Resource {
  const { status: _, ...fields } = withoutNulls(object) as Fields;
  const metadata = toMetadata(isJsonObject(fields.metadata) ? fields.metadata : {}, info, refuse);
  if (info.kind === 'Namespace') metadata.labels = { ...metadata.labels, 'kubernetes.io/metadata.name': metadata.name };
  if (info.kind === 'Secret') {
    const data = textMap(fields.data, 'data', refuse) ?? {};
    for (const [key, text] of Object.entries(data)) {
      if (!/^[A-Za-z0-9+/\n]*=?\n?=?\n*$/.test(text))
        throw refuse(`data.${key}`, 'is not base64; use stringData for plain text');
    }
    const plain = Object.entries(textMap(fields.stringData, 'stringData', refuse) ?? {});
    fields.data = {
      ...data,
      ...Object.fromEntries(plain.map(([key, text]) => [key, Buffer.from(text).toString('base64')])),
    };
    fields.type ??= 'Opaque';
    delete fields.stringData;
  }
  return { ...fields, apiVersion: String(fields.apiVersion), kind: info.kind, metadata };
}

/**
 * Drops what a cluster added to the output of `kubectl get`, except the age that settles conflicts. Unknown fields are
 * kept for validation to find, since a misspelt `annotations` may hold an allow-list.
 */
function toMetadata(fields: Fields, info: KindInfo, refuse: Refuse): ObjectMeta {
  const unknown = Object.entries(fields).filter(([key]) => !METADATA_FIELDS.includes(key));
  const metadata: ObjectMeta = { ...Object.fromEntries(unknown), name: toName(fields.name, 'metadata.name', refuse) };
  if (info.namespaced) {
    const isUnset = fields.namespace === undefined || fields.namespace === '';
    metadata.namespace = isUnset ? 'default' : toName(fields.namespace, 'metadata.namespace', refuse);
  }
  if (typeof fields.creationTimestamp === 'string') metadata.creationTimestamp = fields.creationTimestamp;
  for (const field of ['labels', 'annotations'] as const) {
    const map = textMap(fields[field], `metadata.${field}`, refuse);
    if (map) metadata[field] = map;
  }
  return metadata;
}

function toName(value: unknown, field: string, refuse: Refuse): string {
  if (value === undefined || value === '') throw refuse(field, 'is missing');
  if (typeof value !== 'string') throw refuse(field, 'must be text; put it in quotes');
  if (!/^[\w.-]{1,253}$/.test(value))
    throw refuse(field, 'may hold only letters, digits, "-" and ".", up to 253 of them');
  return value;
}

function textMap(value: unknown, field: string, refuse: Refuse): Record<string, string> | undefined {
  if (value === undefined) return undefined;
  if (!isJsonObject(value)) throw refuse(field, 'must be a mapping');
  for (const [key, text] of Object.entries(value)) {
    if (typeof text !== 'string') throw refuse(`${field}.${key}`, 'must be text; put it in quotes');
  }
  return value as Record<string, string>;
}

/** An API server takes a null field as absent, except within a plugin's `config`, which it does not look into. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isJsonObject(value)) return value;
  const present = Object.entries(value).filter(([, child]) => child !== null);
  return Object.fromEntries(present.map(([key, child]) => [key, key === 'config' ? child : withoutNulls(child)]));
}
