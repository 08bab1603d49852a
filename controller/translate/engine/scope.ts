import { compareText } from '../../../dataplane/index.ts';
import { refAt, type Resource } from '../../resource.ts';
import type { DataPlaneState, GatewayKey, TranslateOptions } from '../contract.ts';

/** Finds resources of one kind by keys that are drawn from each. */
export interface Index {
  kind: string;
  /** A resource for which this throws has no keys. */
  keysOf(resource: Resource): string[];
}

/** All that translation may read. Each read is tracked, so that the reader runs again when the answer changes. */
export interface Scope {
  readonly options: TranslateOptions;
  /** Its shape is unchecked. Changes to its `status` alone are not tracked, but for a Service. */
  get(kind: string, namespace: string | undefined, name: string): Resource | undefined;
  /** Oldest first, then by namespace and name. */
  find(index: Index, key: string): Resource[];
  dataPlane(gateway: GatewayKey): DataPlaneState | undefined;
  /** The values that resources have noted under `topic` with `Output.note`, sorted. */
  noted(topic: string): string[];
  /** How many notes stand under `topic`. */
  tally(topic: string): number;
  /** For `defineQuery`. */
  memoise<Value>(key: string, compute: () => Value): Value;
}

/** Like `Scope.get`, for what is known by `namespace/name`. */
export function getAt(scope: Scope, kind: string, key: string): Resource | undefined {
  const { namespace, name } = refAt(kind, key);
  return scope.get(kind, namespace, name);
}

export type Argument = string | number | boolean | undefined;

let queryCount = 0;

/**
 * Memoises a pure function for as long as something reads it. Its readers run again only when its result differs by
 * deep equality, so return plain data, and no more than they need.
 */
export function defineQuery<Args extends Argument[], Value>(
  compute: (scope: Scope, ...args: Args) => Value,
): (scope: Scope, ...args: Args) => Value {
  const id = queryCount++;
  return (scope, ...args) => scope.memoise(id + JSON.stringify(args), () => compute(scope, ...args));
}

/** Sorts as `olderFirst` does. A resource from a file may have no age, and is then the youngest. */
export function seniorityOf({ metadata }: Resource): string {
  return `${metadata.creationTimestamp ?? '~'} ${metadata.namespace ?? ''}/${metadata.name}`;
}

export function olderFirst(left: Resource, right: Resource): number {
  return compareText(seniorityOf(left), seniorityOf(right));
}
