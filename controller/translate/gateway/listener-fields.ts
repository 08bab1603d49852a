import type { Listener } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import type { Scope } from '../engine/index.ts';
import { listenerDefaultsOf } from './listener-defaults.ts';
import { realIpFields } from './real-ip.ts';

/** The fields that a listener gets from settings for the whole Gateway. */
export function listenerFields(
  scope: Scope,
  gateway: GatewayKey,
  listener: Pick<Listener, 'protocol' | 'port' | 'tls'>,
): Partial<Listener> {
  const { tls, timeouts } = listenerDefaultsOf(scope, gateway);
  // A TLS listener may share its port with one for HTTPS.
  const servesHttp = ['HTTP', 'HTTPS', 'TLS'].includes(listener.protocol);
  return {
    ...realIpFields(scope, gateway, listener),
    ...(tls && listener.protocol === 'HTTPS' && { tls: { ...listener.tls, ...tls } }),
    ...(timeouts && servesHttp && { timeouts }),
  };
}
