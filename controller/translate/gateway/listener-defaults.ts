/** Settings for every listener of a Gateway that come from its IngressClasses, and not from the Gateway itself. */
import type { Listener, ListenerTls } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, type Output } from '../engine/index.ts';
import type { RealIpSetting } from './dataplane-overrides.ts';

export interface ListenerDefaults {
  realIp?: RealIpSetting;
  tls?: Pick<ListenerTls, 'protocols' | 'ciphers'>;
  timeouts?: Listener['timeouts'];
}

const topicOf = (gateway: GatewayKey): string => `listener defaults of ${gateway}`;

export function noteListenerDefaults(output: Output, gateway: GatewayKey, defaults: ListenerDefaults): void {
  output.note(topicOf(gateway), JSON.stringify(defaults));
}

export const listenerDefaultsOf = defineQuery(
  (scope, gateway: GatewayKey): ListenerDefaults =>
    JSON.parse(scope.noted(topicOf(gateway))[0] ?? '{}') as ListenerDefaults,
);
