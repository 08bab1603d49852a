import { onTestFinished, vi } from 'vitest';

/** Moves the date ahead for the rest of the current test. Timers run as usual. */
export function skipSeconds(seconds: number) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  onTestFinished(() => void vi.useRealTimers());
}

/** For the rest of the current test, timeouts pass only by `vi.advanceTimersByTime`. Sockets run as usual. */
export function stopTimers() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
}

/** Under `stopTimers`, lets time pass in steps, with a turn for the sockets before each. */
export async function passTime(milliseconds: number, step = 10) {
  for (let left = milliseconds; left > 0; left -= step) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(Math.min(left, step));
  }
}
