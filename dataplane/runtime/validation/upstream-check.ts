import { checkCertificates, checkKeyPair } from '../../model/certificates.ts';
import { checkDiscovery } from '../../model/discovery.ts';
import { ConfigError, withinField } from '../../model/error.ts';
import type { UpstreamConfig } from '../../model/model.ts';
import { readPolicy } from '../../sdk/health-policy.ts';
import { balancerOfType } from '../../upstream/balancers/registry.ts';
import { readNodes } from '../../upstream/endpoints/nodes.ts';
import { findPubSub, listSchemes } from '../../upstream/pubsub/registry.ts';

/** Throws a ConfigError for what the schema of an upstream cannot catch. */
export function checkUpstream(upstream: UpstreamConfig): void {
  checkScheme(upstream);
  readNodes(upstream);
  checkDiscovery(upstream);
  const { checks } = upstream;
  if (checks !== undefined) withinField('checks', () => readPolicy(checks));
  balancerOfType(upstream.type).check?.(upstream);
  const { client_cert: cert, client_key: key = '', ca } = upstream.tls ?? {};
  if (cert !== undefined) checkKeyPair(cert, key, 'tls.client_cert', 'tls.client_key');
  if (ca !== undefined) checkCertificates(ca, 'tls.ca');
}

function checkScheme({ scheme = 'http', tls }: UpstreamConfig): void {
  if (!listSchemes().includes(scheme)) {
    throw new ConfigError(`must be one of ${listSchemes().join(', ')}, not ${JSON.stringify(scheme)}`, 'scheme');
  }
  if (findPubSub(scheme) !== undefined && tls?.client_cert_id !== undefined) {
    throw new ConfigError(`is not supported with ${scheme}; give client_cert and client_key`, 'tls.client_cert_id');
  }
}
