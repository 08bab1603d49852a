import { readFileSync } from 'node:fs';

/** Past this, a virtual machine's neighbours decide the figures more than the proxies do. */
const MAX_QUIET_SHARE = 0.02;

function readTicks() {
  const ticks = readFileSync('/proc/stat', 'utf8').match(/\d+/g).slice(0, 8).map(Number);
  return { stolen: ticks[7], all: ticks.reduce((sum, each) => sum + each) };
}

/** Returns a function that says how much of the cores' time the host has given to others since. */
export function watchSteal() {
  const before = readTicks();
  return () => {
    const after = readTicks();
    const share = (after.stolen - before.stolen) / (after.all - before.all);
    const advice = share > MAX_QUIET_SHARE ? '; repeat the run when it is quieter' : '';
    return `the host took ${(100 * share).toFixed(1)}% of the cores' time${advice}`;
  };
}
