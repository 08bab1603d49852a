/** The data plane's public entry: all that the controller may know of it. */
export * from './config/error.ts';
export type * from './config/model.ts';
export * from './config/push.ts';
export { nearestName, unknownName } from './config/nearest-name.ts';
export { referencesOf, type ObjectReference } from './config/references.ts';
export { schemaOf, type Dialect } from './config/schemas/index.ts';
export { validateObject, withDefaults } from './config/validate.ts';
export { unknownPluginFields, validatePlugins, type PluginPlace } from './config/validate-plugins.ts';
export { findPlugin, listPlugins } from './plugins/catalogue.ts';
export { listBalancers } from './upstream/balancers/registry.ts';
export { DISCOVERED_PREFIX, parseKubernetesService } from './config/discovery.ts';
export type { UpstreamHealth } from './sdk/health.ts';
export { BUCKETS_MS, type RequestCounts, addCounts, emptyCounts, isRequestCounts } from './control/request-counts.ts';
export { mayAccessHost } from './config/host-access.ts';
export { hostAccessErrors } from './config/validate-plugins.ts';
export { isSecretReference, withoutSecrets } from './config/secret-references.ts';
export type * from './config/explanation.ts';
