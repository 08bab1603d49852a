import type { Resource } from '../../resource.ts';
import type { GatewayKey } from '../contract.ts';
import type { Output, Scope } from '../engine/index.ts';
import type { Settings } from './annotations/family.ts';

/** An Ingress that a Gateway serves, and where what it yields goes. */
export interface IngressContext {
  scope: Scope;
  output: Output;
  gateway: GatewayKey;
  ingress: Resource;
  settings: Settings;
}
