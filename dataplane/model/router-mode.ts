/** The values of APISIX's `apisix.router.http`. */
export const ROUTER_MODES = ['radixtree_host_uri', 'radixtree_uri', 'radixtree_uri_with_parameter'] as const;

export type RouterMode = (typeof ROUTER_MODES)[number];

export const DEFAULT_ROUTER_MODE: RouterMode = 'radixtree_host_uri';

/** Whether the path decides between routes before the host does. */
export function ranksPathFirst(mode: RouterMode): boolean {
  return mode !== 'radixtree_host_uri';
}

/** Whether a segment such as `:id` is a parameter, and not text. */
export function readsParameters(mode: RouterMode): boolean {
  return mode === 'radixtree_uri_with_parameter';
}
