import { compareText } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { labelsOf } from '../core/labels.ts';

/** A label's value cannot hold a list, so `sluice/org.2` gives `org` a further value. */
const FURTHER_VALUE = /^sluice\/([^/]+)\.\d+$/;

/** What `acl` and `attach-consumer-label` see. The resource cannot set those that say where it is from. */
export function consumerLabels(resource: Resource, controllerName: string): Record<string, string> {
  const { labels = {} } = labelsOf(resource);
  const lists = new Map<string, string[]>();
  for (const [key, value] of Object.entries(labels).sort(([left], [right]) => compareText(left, right))) {
    const name = FURTHER_VALUE.exec(key)?.[1];
    if (name === undefined) continue;
    lists.set(name, [...(lists.get(name) ?? (Object.hasOwn(labels, name) ? [labels[name]!] : [])), value]);
  }
  return {
    ...Object.fromEntries(Object.entries(labels).filter(([key]) => !FURTHER_VALUE.test(key))),
    ...Object.fromEntries([...lists].map(([name, values]) => [name, values.join(',')])),
    'k8s/kind': resource.kind,
    'k8s/name': resource.metadata.name,
    'k8s/namespace': resource.metadata.namespace ?? '',
    'k8s/controller-name': controllerName,
    'manager-by': 'apisix-ingress-controller',
  };
}
