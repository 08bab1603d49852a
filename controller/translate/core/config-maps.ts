import { isJsonObject } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { defineQuery } from '../engine/index.ts';

/** A ConfigMap's values, or a sentence that says why there are none. */
export const readConfigMap = defineQuery((scope, namespace: string, name: string): Record<string, string> | string => {
  const configMap = scope.get('ConfigMap', namespace, name) as (Resource & { data?: unknown }) | undefined;
  if (configMap === undefined) return `ConfigMap ${namespace}/${name} does not exist`;
  const entries = Object.entries(isJsonObject(configMap.data) ? configMap.data : {});
  return Object.fromEntries(entries.map(([key, value]) => [key, String(value ?? '')]));
});
