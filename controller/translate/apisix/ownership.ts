/** Which Apisix* resources are ours to serve and to report on. */
import { keyOf, refOf, type Resource, type ResourceRef } from '../../resource.ts';
import { conditionUnless, describeProblems, errorAt, unresolvedAt, warningAt, withWarnings } from '../conditions.ts';
import { UNCLAIMED, type GatewayKey, type Problem, type Status } from '../contract.ts';
import type { Output, Scope } from '../engine/index.ts';
import { findIngressClass } from './ingress-class.ts';

/** The reason that APISIX's controller gives, which users' scripts and health checks look for. */
export const INVALID_SPEC = 'InvalidSpec';

const LEGACY_CLASS_ANNOTATION = 'kubernetes.io/ingress.class';
const CLASS_FIELD = 'spec.ingressClassName';

export function invalidAt(field: string, message: string): Problem {
  return errorAt(INVALID_SPEC, field, message);
}

/** Like `invalidAt`, for a field that is well formed but names an object that cannot be used. */
export function badReferenceAt(field: string, message: string): Problem {
  return unresolvedAt(INVALID_SPEC, field, message);
}

export function acceptedStatus(resource: Resource, problems: Problem[], success: string): Status {
  return { conditions: [conditionUnless(resource, 'Accepted', problems, withWarnings(success, problems))] };
}

export function classNameOf({ kind, metadata, spec }: Resource): string | undefined {
  const legacy = kind === 'Ingress' ? metadata.annotations?.[LEGACY_CLASS_ANNOTATION] : undefined;
  return String((spec as { ingressClassName?: unknown } | undefined)?.ingressClassName || legacy || '') || undefined;
}

/** Undefined when the resource is not ours. When it is but no Gateway serves its class, that is reported. */
export function bindToGateway(
  scope: Scope,
  resource: Resource,
  output: Output,
): { className: string; gateway?: GatewayKey } | undefined {
  const name = classNameOf(resource);
  const ourClass = findIngressClass(scope, name);
  if (ourClass === undefined) {
    output.report(warningAt(UNCLAIMED, CLASS_FIELD, whyIgnored(name)));
    return undefined;
  }
  const { value: gateway, problems } = ourClass.gateway;
  if (problems) {
    const message = `IngressClass ${ourClass.name} has no Gateway (${describeProblems(problems)})`;
    output.report(errorAt('NoGateway', CLASS_FIELD, message));
  }
  return { className: ourClass.name, gateway };
}

function whyIgnored(className: string | undefined): string {
  return className === undefined
    ? 'is unset, and no IngressClass of Sluice is the default'
    : `IngressClass ${className} does not exist or is not served by Sluice`;
}

/** Tells a resource that publishes nothing by itself that a route on `gateway` uses it. */
export function noteUse(output: Output, ref: ResourceRef, gateway: GatewayKey): void {
  output.note(usersTopic(ref), gateway);
}

/**
 * Whether we report on a resource that routes use: its class is ours, or it names none and one of our routes uses it.
 * Its status then waits for the Gateways of those routes.
 */
export function claimUsed(scope: Scope, resource: Resource, output: Output): boolean {
  const name = classNameOf(resource);
  const gateways = scope.noted(usersTopic(refOf(resource)));
  const isOurs = findIngressClass(scope, name) !== undefined || (name === undefined && gateways.length > 0);
  if (isOurs) for (const gateway of gateways) output.feeds(gateway);
  else if (gateways.length === 0) output.report(warningAt(UNCLAIMED, CLASS_FIELD, whyIgnored(name)));
  return isOurs;
}

function usersTopic(ref: ResourceRef): string {
  return `users of ${keyOf(ref)}`;
}
