/** The listeners that APISIX's kinds need and do not name. */
import { warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, type Scope } from '../engine/index.ts';
import { readGateway } from '../gateway/gateway-spec.ts';

const terminatesTls = defineQuery(
  (scope, gateway: GatewayKey): boolean =>
    readGateway(scope, gateway)?.listeners.some(({ protocol }) => protocol === 'HTTPS' || protocol === 'TLS') ?? false,
);

/** Warns of a certificate that no listener of the Gateway would show. */
export function checkTlsListener(scope: Scope, gateway: GatewayKey, field: string): Problem[] {
  if (terminatesTls(scope, gateway)) return [];
  const remedy = scope.options.standalone ? 'add one, or give --https-listen' : 'add one';
  return [warningAt('NoListener', field, `Gateway ${gateway} declares no HTTPS listener; ${remedy}`)];
}
