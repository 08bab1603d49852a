import { balancerOfType } from '../upstream/balancers/registry.ts';
import { readNodes } from '../upstream/nodes.ts';
import type { UpstreamConfig } from './model.ts';

/** Throws a ConfigError for what the schema of an upstream cannot catch. */
export function checkUpstream(upstream: UpstreamConfig): void {
  readNodes(upstream);
  balancerOfType(upstream.type).check?.(upstream);
}
