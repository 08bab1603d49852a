import type { Resource } from '../../resource.ts';
import { findIngressClass } from '../apisix/ingress-class.ts';
import { classNameOf } from '../apisix/ownership.ts';
import type { GatewayKey } from '../contract.ts';
import type { Scope } from '../engine/index.ts';
import { NGINX_PREFIX } from './annotations/family.ts';

const DEFAULTS_ANNOTATION = 'sluice/ingress-defaults';

export function gatewayOfIngress(scope: Scope, ingress: Resource): GatewayKey | undefined {
  return findIngressClass(scope, classNameOf(ingress))?.gateway.value;
}

/** APISIX and ingress-nginx treat the same plain Ingress differently, so each keeps the ways that it was written for. */
export function hasNginxDefaults(scope: Scope, ingress: Resource): boolean {
  const className = ourClassNameOf(scope, ingress);
  const stated = statedDefaults(scope, className);
  if (stated === 'ingress-nginx' || stated === 'apisix') return stated === 'ingress-nginx';
  const names = Object.keys(ingress.metadata.annotations ?? {});
  return className.includes('nginx') || names.some((name) => name.startsWith(NGINX_PREFIX));
}

/** ingress-nginx's controller-wide settings hold for every class that does not ask for APISIX's ways. */
export function takesNginxSettings(scope: Scope, className: string): boolean {
  return statedDefaults(scope, className) !== 'apisix';
}

export function ourClassNameOf(scope: Scope, ingress: Resource): string {
  return findIngressClass(scope, classNameOf(ingress))?.name ?? '';
}

function statedDefaults(scope: Scope, className: string): string | undefined {
  return scope.get('IngressClass', undefined, className)?.metadata.annotations?.[DEFAULTS_ANNOTATION];
}
