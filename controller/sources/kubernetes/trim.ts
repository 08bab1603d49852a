import { isDeepStrictEqual } from 'node:util';
import type { KindInfo } from '../../kinds.ts';
import type { ObjectMeta, Resource } from '../../resource.ts';

const LAST_APPLIED = 'kubectl.kubernetes.io/last-applied-configuration';

/** Drops what is large and never read. Lists omit their items' type, so it is filled in. */
export function trim(object: Resource, info: KindInfo, apiVersion: string): Resource {
  if (info.metadataOnly) {
    const { name, namespace, uid, resourceVersion, labels } = object.metadata;
    return { apiVersion, kind: info.kind, metadata: { name, namespace, uid, resourceVersion, labels } };
  }
  const metadata: ObjectMeta & { managedFields?: unknown } = object.metadata;
  delete metadata.managedFields;
  delete metadata.annotations?.[LAST_APPLIED];
  if (Object.keys(metadata.annotations ?? {}).length === 0) delete metadata.annotations;
  object.apiVersion = apiVersion;
  object.kind = info.kind;
  return object;
}

type Stub = Resource & { isStub: true };

/** Records that an object exists, without its content. */
export function stubOf({ apiVersion, kind, metadata: { namespace, name } }: Resource): Stub {
  return { apiVersion, kind, metadata: { namespace, name }, isStub: true };
}

export function isStub(object: Resource | undefined): object is Stub {
  return object !== undefined && 'isStub' in object;
}

/** Whether translation would see a difference. It reads no status but a Service's, which holds its addresses. */
export function affectsTranslation(before: Resource, after: Resource): boolean {
  return !isDeepStrictEqual(translatedPart(before), translatedPart(after));
}

function translatedPart(resource: Resource): Resource {
  return {
    ...resource,
    metadata: { ...resource.metadata, resourceVersion: undefined },
    status: resource.kind === 'Service' ? resource.status : undefined,
  };
}
