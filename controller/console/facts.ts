import type { ConfigKind, ConfigKinds, PluginSet, UpstreamHealth } from '../../dataplane/index.ts';
import type { ResourceRef } from '../resource.ts';
import type { Report } from '../translate/contract.ts';

export interface Failing {
  state: 'broken' | 'degraded';
  trouble: string;
}

/** All that the view of a route is made from. */
export interface Facts {
  get<Kind extends ConfigKind>(kind: Kind, id: string): ConfigKinds[Kind] | undefined;
  /** Why a data plane refuses the object. */
  refusal(kind: ConfigKind, id: string): string | undefined;
  /** Of an upstream, or of the inline upstream of another object. */
  health(kind: ConfigKind, id: string): UpstreamHealth | undefined;
  /** What its requests say is wrong with the route or backend of this key. */
  failing(key: string): Failing | undefined;
  globalRules(): PluginSet[];
  report(ref: ResourceRef): Report | undefined;
}

/** The topic of `globalRules`. That of an object is its `keyOfChange`, and that of a report its resource's `keyOf`. */
export const GLOBAL_RULES = 'global_rules';
