/** The plugin interface: what built-in plugins and users' own import. */
export { ConfigError, messageOf, withinField } from '../config/error.ts';
export type {
  Consumer,
  Credential,
  Expression,
  Json,
  JsonObject,
  Origin,
  Reference,
  Route,
  Service,
  UpstreamConfig,
} from '../config/model.ts';
export * from './exchange.ts';
export { HeaderList, headerKey } from './headers.ts';
export * from './plugin.ts';
export { defineSharedTask } from './shared-task.ts';
export { WeightedRoundRobin } from './round-robin.ts';
