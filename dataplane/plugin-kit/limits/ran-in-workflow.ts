import { Slot } from '../../sdk/index.ts';

const slots = new Map<string, Slot<boolean>>();

/**
 * True for a request once a workflow has run the named plugin as its action. The plugin's own instance then lets the
 * request pass, so that a workflow can give some callers a higher limit than the route's.
 */
export function ranInWorkflow(plugin: string): Slot<boolean> {
  let slot = slots.get(plugin);
  if (slot === undefined) slots.set(plugin, (slot = new Slot()));
  return slot;
}
