/** Objects that Sluice does not act on, but that tell what will be there in a cluster. Only what translation reads is kept. */
import { isJsonObject, type JsonObject } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';

const objectAt = (value: unknown, ...path: string[]): JsonObject => {
  const found = path.reduce<unknown>((parent, name) => (isJsonObject(parent) ? parent[name] : undefined), value);
  return isJsonObject(found) ? found : {};
};

/** A Certificate of cert-manager, or the workload of ingress-nginx's controller. */
export function asNeighbouringResource(object: JsonObject, apiVersion: string, kind: string): Resource | undefined {
  const spec = specOf(object, apiVersion, kind);
  const { namespace, name } = objectAt(object, 'metadata');
  if (spec === undefined || typeof name !== 'string') return undefined;
  return { apiVersion, kind, metadata: { namespace: String(namespace || 'default'), name }, spec };
}

function specOf(object: JsonObject, apiVersion: string, kind: string): JsonObject | undefined {
  if (kind === 'Certificate' && apiVersion.startsWith('cert-manager.io/')) {
    return { secretName: String(objectAt(object, 'spec').secretName) };
  }
  if (apiVersion !== 'apps/v1' || (kind !== 'Deployment' && kind !== 'DaemonSet')) return undefined;
  const { containers } = objectAt(object, 'spec', 'template', 'spec');
  const args = [containers]
    .flat()
    .filter(isJsonObject)
    .map((container) => [container.command ?? [], container.args ?? []].flat().map(String))
    .find((words) => words.includes('/nginx-ingress-controller'));
  return args && { args };
}
