import { defineQuery, type Scope } from '../engine/index.ts';
import { is } from '../shape.ts';

export interface LabelSelector {
  matchLabels?: Record<string, string>;
  matchExpressions?: { key: string; operator: 'In' | 'NotIn' | 'Exists' | 'DoesNotExist'; values?: string[] }[];
}

export const isLabelSelector = is.object({
  matchLabels: is.map(is.text),
  matchExpressions: is.list(
    is.object(
      { key: is.name, operator: is.oneOf('In', 'NotIn', 'Exists', 'DoesNotExist'), values: is.list(is.text) },
      'key',
      'operator',
    ),
  ),
});

/** With the label that the API server gives every namespace, which a file need not even define. */
const labelsOf = defineQuery((scope, namespace: string): Map<string, string> => {
  const labels = scope.get('Namespace', undefined, namespace)?.metadata.labels;
  return new Map(Object.entries({ ...labels, 'kubernetes.io/metadata.name': namespace }));
});

export function namespaceMatches(scope: Scope, namespace: string, selector: LabelSelector): boolean {
  const labels = labelsOf(scope, namespace);
  if (Object.entries(selector.matchLabels ?? {}).some(([key, value]) => labels.get(key) !== value)) return false;
  return (selector.matchExpressions ?? []).every(({ key, operator, values = [] }) => {
    const value = labels.get(key);
    if (operator === 'Exists' || operator === 'DoesNotExist') return (value !== undefined) === (operator === 'Exists');
    return (value !== undefined && values.includes(value)) === (operator === 'In');
  });
}
