import type { Change, ConfigKind, ConfigKinds, Origin } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import type { GatewayKey, Problem, Status, TranslateOptions } from '../contract.ts';
import type { Argument, Scope } from './scope.ts';

/** Translates the resources of one kind. List it in registry.ts. */
export interface KindTranslator {
  kind: string;
  /** Whether the kind is translated at all; it is when absent. */
  isEnabled?(options: TranslateOptions): boolean;
  /** Returns our part of the status, or undefined when the resource is not ours. */
  translate(scope: Scope, resource: Resource, output: Output): Status | undefined;
}

/** A config object that many resources may use. It is in a Gateway's config while one of them demands it. */
export interface SharedObject {
  kind: ConfigKind;
  id: string;
  build(scope: Scope): object;
}

/** `build` is tracked by itself: a change to what it reads touches this object and none of its users. */
export function defineShared<Kind extends ConfigKind, Args extends Argument[]>(
  kind: Kind,
  idPrefix: string,
  build: (scope: Scope, ...args: Args) => Omit<ConfigKinds[Kind], 'id'>,
): (...args: Args) => SharedObject {
  return (...args) => ({ kind, id: configId(idPrefix, ...args), build: (scope) => build(scope, ...args) });
}

/** Joins with `:`, which an Admin API id cannot hold. Start with the resource's kind. */
export function configId(...parts: Argument[]): string {
  return parts.map((part) => String(part ?? '').replace(/[%:]/g, encodeURIComponent)).join(':');
}

export function originOf(scope: Scope, kind: string, namespace?: string, name?: string, field?: string): Origin {
  const source = scope.options.standalone ? 'file' : 'kubernetes';
  return field === undefined ? { source, kind, namespace, name } : { source, kind, namespace, name, field };
}

/** Collects what one resource yields. */
export class Output {
  readonly objects: { gateway: GatewayKey; change: Change }[] = [];
  readonly demands: { gateway: GatewayKey; object: SharedObject }[] = [];
  readonly notes: { topic: string; value: string }[] = [];
  readonly problems: Problem[] = [];
  readonly gateways = new Set<GatewayKey>();
  /** Set by a Gateway that is ours. */
  ownedGateway: GatewayKey | undefined;

  /** The id must be one that no other resource can make; see `configId`. */
  put<Kind extends ConfigKind>(gateway: GatewayKey, kind: Kind, value: ConfigKinds[Kind]): void {
    this.objects.push({ gateway, change: { kind, id: value.id, value } as Change });
    this.feeds(gateway);
  }

  demand(gateway: GatewayKey, object: SharedObject): void {
    this.demands.push({ gateway, object });
    this.feeds(gateway);
  }

  /** Makes the status wait for this Gateway's acknowledgement. `put` and `demand` imply it. */
  feeds(gateway: GatewayKey): void {
    this.gateways.add(gateway);
  }

  /**
   * Records a fact that other resources' statuses read through `Scope.noted` and `Scope.tally`. The fact must not itself
   * depend on a note, or two resources could set each other off without end.
   */
  note(topic: string, value = ''): void {
    this.notes.push({ topic, value });
  }

  report(...problems: Problem[]): void {
    this.problems.push(...problems);
  }
}
