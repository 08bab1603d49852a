import type { Logger } from 'pino';

/** A plugin may leave one behind for every request. */
const LOG_INTERVAL_MS = 1000;

/** Logs a promise that was rejected with no one waiting, where Node would end the process. Call it once. */
export function outliveStrayRejections(log: Logger): void {
  let loggedAt = -Infinity;
  let skipped = 0;
  process.on('unhandledRejection', (err) => {
    if (performance.now() - loggedAt < LOG_INTERVAL_MS) return void skipped++;
    log.error({ err, skipped: skipped || undefined }, 'a promise was rejected, and nothing waited for it');
    loggedAt = performance.now();
    skipped = 0;
  });
}
