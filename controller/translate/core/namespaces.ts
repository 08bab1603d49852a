import { field, type Infer } from '../../../dataplane/index.ts';
import { defineQuery, type Scope } from '../engine/index.ts';

export const isLabelSelector = field.closedObject({
  matchLabels: field.map(field.string()),
  matchExpressions: field.list(
    field.closedObject(
      {
        key: field.text(),
        operator: field.choice(['In', 'NotIn', 'Exists', 'DoesNotExist']),
        values: field.list(field.string()),
      },
      { required: ['key', 'operator'] },
    ),
  ),
});

export type LabelSelector = Infer<typeof isLabelSelector>;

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
