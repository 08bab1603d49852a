import type { GatewayKey } from '../contract.ts';
import type { Output, Scope } from '../engine/index.ts';

/** Where a rule of an ApisixRoute stands, and where what it yields goes. */
export interface RuleContext {
  scope: Scope;
  output: Output;
  gateway: GatewayKey;
  namespace: string;
  /** Such as `spec.http[0]`. */
  field: string;
}
