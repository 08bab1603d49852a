import { setTimeout as delay } from 'node:timers/promises';

export const CHANGES_PER_SECOND = 50;

/**
 * Makes a proxy's `meanwhile`: `put(proxy, id, uri, desc)` at a steady rate. Every tenth change replaces the very route
 * that the load goes through.
 */
export function churn(put) {
  return async (proxy, seconds) => {
    const start = performance.now();
    let last = Promise.resolve();
    for (let index = 0; index < CHANGES_PER_SECOND * seconds; index++) {
      await Promise.all([last, delay(start + (index * 1000) / CHANGES_PER_SECOND - performance.now())]);
      const [id, uri] = index % 10 === 0 ? ['loaded', proxy.path] : [`other-${index}`, `/other-${index}/${start}`];
      last = put(proxy, id, uri, `change ${start} ${index}`);
    }
    await last;
    if (performance.now() - start > seconds * 1100) throw new Error(`${proxy.name} did not keep up with the changes`);
  };
}
