import { refAt } from '../../../resource.ts';
import type { GatewayKey } from '../../contract.ts';
import { defineQuery, defineShared, originOf, type Scope } from '../../engine/index.ts';
import { openListeners } from '../../gateway/listener-set-spec.ts';
import { type KeyPair, readKeyPair } from '../../tls/key-pairs.ts';
import { nginxOptionsOf } from './options.ts';

/** Undefined if none is named, and a sentence if it cannot be used. */
export function defaultKeyPair(scope: Scope): KeyPair | string | undefined {
  const { defaultCertificate } = nginxOptionsOf(scope);
  if (defaultCertificate === undefined) return undefined;
  const { namespace = '', name } = refAt('Secret', defaultCertificate);
  return readKeyPair(scope, namespace, name);
}

/** The ids of the HTTPS listeners that have no certificate of their own. */
export const bareListenersOf = defineQuery((scope, gateway: GatewayKey): string[] =>
  openListeners(scope, gateway)
    .filter(({ protocol, certificates }) => protocol === 'HTTPS' && certificates === undefined)
    .map(({ id }) => id),
);

/** It has no names, so those listeners show it when nothing else fits, and to clients that send no name. */
export const defaultSsl = defineShared('ssls', 'DefaultCertificate', (scope, gateway: GatewayKey) => {
  const { namespace, name } = refAt('Secret', nginxOptionsOf(scope).defaultCertificate!);
  const { cert, key } = defaultKeyPair(scope) as KeyPair;
  return { origin: originOf(scope, 'Secret', namespace, name), cert, key, listeners: bareListenersOf(scope, gateway) };
});
