import { type TypedSchema, field } from '../../../dataplane/index.ts';
import { isLabelSelector, namespaceMatches, type LabelSelector } from '../core/namespaces.ts';
import type { Scope } from '../engine/index.ts';

type From = 'All' | 'Same' | 'Selector' | 'None';

/** Whose routes a listener takes, or whose ListenerSets a Gateway does. */
export interface AllowedNamespaces {
  from?: From;
  selector?: LabelSelector;
}

export const allowedNamespacesBy = (...choices: From[]): TypedSchema<AllowedNamespaces> =>
  field.closedObject({ from: field.choice(choices), selector: isLabelSelector });

/** `home` is the namespace that `Same` means. */
export function admits(scope: Scope, allowed: AllowedNamespaces, home: string, namespace: string): boolean {
  const { from = 'Same', selector } = allowed;
  if (from === 'Selector') return selector !== undefined && namespaceMatches(scope, namespace, selector);
  return from === 'All' || (from === 'Same' && namespace === home);
}
