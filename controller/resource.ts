import type { Origin } from '../dataplane/index.ts';

export interface ObjectMeta {
  name: string;
  namespace?: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string;
  deletionTimestamp?: string;
  finalizers?: string[];
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}

/** Every field of Kubernetes' ObjectMeta. */
export const METADATA_FIELDS: readonly string[] = [
  ...['name', 'namespace', 'labels', 'annotations', 'generateName', 'uid', 'resourceVersion', 'generation', 'selfLink'],
  ...['creationTimestamp', 'deletionTimestamp', 'deletionGracePeriodSeconds'],
  ...['ownerReferences', 'finalizers', 'managedFields'],
];

/** A Kubernetes object as plain JSON. Never mutated once a source has given it out. */
export interface Resource {
  apiVersion: string;
  kind: string;
  metadata: ObjectMeta;
  spec?: unknown;
  status?: unknown;
}

export interface ResourceRef {
  kind: string;
  /** Absent for a cluster-scoped kind. */
  namespace?: string;
  name: string;
}

/** Puts a resource, or deletes it when `resource` is absent. */
export interface ResourceEvent {
  ref: ResourceRef;
  resource?: Resource;
}

export interface ResourceSource {
  /**
   * Resolves once everything that exists has been given to `onEvents`. With `uses`, the source may hold back the
   * objects of `onDemand` kinds for which it answers false.
   */
  start(onEvents: (events: ResourceEvent[]) => void, uses?: (ref: ResourceRef) => boolean): Promise<void>;
  /** Resolves once those of `refs` that were held back have been given to `onEvents`. Undefined when none was. */
  load?(refs: readonly ResourceRef[]): Promise<void> | undefined;
  stop(): Promise<void>;
}

export function refOf(resource: Resource): ResourceRef {
  return { kind: resource.kind, namespace: resource.metadata.namespace, name: resource.metadata.name };
}

/** `Kind/namespace/name`, or `Kind/name`. */
export function keyOf(ref: ResourceRef): string {
  return ref.namespace === undefined ? `${ref.kind}/${ref.name}` : `${ref.kind}/${ref.namespace}/${ref.name}`;
}

/** The reference to what is known by `namespace/name`, as a Gateway is. */
export function refAt(kind: string, key: string): Required<ResourceRef> {
  const [namespace = '', name = ''] = key.split('/');
  return { kind, namespace, name };
}

/** The resource that a config object was made from, if it was made from one. */
export function refOfOrigin(origin: Origin | undefined): ResourceRef | undefined {
  if (origin?.kind === undefined || origin.name === undefined) return undefined;
  return { kind: origin.kind, namespace: origin.namespace, name: origin.name };
}
