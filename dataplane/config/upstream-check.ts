import { balancerOfType } from '../upstream/balancers/registry.ts';
import { readPolicy } from '../upstream/health/policy.ts';
import { readNodes } from '../upstream/nodes.ts';
import { checkCertificates, checkKeyPair } from './certificates.ts';
import { checkDiscovery } from './discovery.ts';
import { withinField } from './error.ts';
import type { UpstreamConfig } from './model.ts';

/** Throws a ConfigError for what the schema of an upstream cannot catch. */
export function checkUpstream(upstream: UpstreamConfig): void {
  readNodes(upstream);
  checkDiscovery(upstream);
  const { checks } = upstream;
  if (checks !== undefined) withinField('checks', () => readPolicy(checks));
  balancerOfType(upstream.type).check?.(upstream);
  const { client_cert: cert, client_key: key = '', ca } = upstream.tls ?? {};
  if (cert !== undefined) checkKeyPair(cert, key, 'tls.client_cert', 'tls.client_key');
  if (ca !== undefined) checkCertificates(ca, 'tls.ca');
}
