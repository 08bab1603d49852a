import type { PluginContext } from '../../sdk/index.ts';

const INTERVAL_MS = 1000;

/** A warning that clients can cause at will, and so is logged at most once a second. */
export function throttledWarning(context: Pick<PluginContext, 'log'>, message: string): (reason: string) => void {
  let warnedAt = 0;
  return (reason) => {
    const now = Date.now();
    if (now - warnedAt < INTERVAL_MS) return;
    warnedAt = now;
    context.log.warn({ reason }, message);
  };
}
