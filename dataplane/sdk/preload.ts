/**
 * For a heavy module that starts to load when config names it, so that no request pays for that. A failure shows where
 * the module is first used, which imports it again.
 */
export function preload(loading: Promise<unknown>): void {
  loading.catch(() => {});
}
