/** For a shared task whose answer nobody needs. It fails only when the primary process is gone, and its state with it. */
export function unawaited(result: unknown): void {
  if (result instanceof Promise) result.catch(() => {});
}
