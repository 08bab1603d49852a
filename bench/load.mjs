import { fileURLToPath } from 'node:url';
import { cpuSeconds, startPinned } from './processes.mjs';

export const CONNECTIONS = 64;

const REPORT_SCRIPT = fileURLToPath(new URL('report.lua', import.meta.url));

/** Loads a proxy with wrk for `seconds`. */
export async function measure({ name, pid, url, headers, core }, seconds) {
  const headerFlags = Object.entries(headers).flatMap(([header, value]) => ['-H', `${header}: ${value}`]);
  const before = await cpuSeconds(pid);
  const wrk = startPinned(core, [
    'wrk',
    '-t1',
    `-c${CONNECTIONS}`,
    `-d${seconds}s`,
    '-s',
    REPORT_SCRIPT,
    ...headerFlags,
    url,
  ]);
  if ((await wrk.ended) !== 0) throw new Error(`wrk failed against ${name}: ${wrk.output}`);
  return toSample(name, wrk.output, (await cpuSeconds(pid)) - before);
}

/** Errors are cheap to serve, so a single one voids the run. */
export function toSample(name, output, cpuTime) {
  const { requests, microseconds, p99, errors } = JSON.parse(output.trim().split('\n').at(-1));
  const failures = Object.entries(errors).filter(([, count]) => count > 0);
  if (failures.length > 0) {
    throw new Error(`${name} failed requests: ${failures.map(([kind, count]) => `${count} ${kind}`).join(', ')}`);
  }
  if (requests === 0 || cpuTime === 0) throw new Error(`${name} served too little to measure`);
  return { perCpuSecond: requests / cpuTime, perSecond: requests / (microseconds / 1e6), p99Ms: p99 / 1000 };
}
