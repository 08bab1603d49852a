import wrk from './generators/wrk.mjs';
import { cpuSeconds, startPinned } from './processes.mjs';

export const CONNECTIONS = 64;

/** Loads a proxy for `seconds`. Its `meanwhile`, if it has one, works beside the load. */
export async function measure(proxy, seconds) {
  const { name, pid, url, headers, core, generator = wrk } = proxy;
  const headerFlags = Object.entries(headers).flatMap(([header, value]) => ['-H', `${header}: ${value}`]);
  const before = await cpuSeconds(pid);
  const job = startPinned(core, [...generator.command(CONNECTIONS, seconds, proxy), ...headerFlags, url]);
  const [code] = await Promise.all([job.ended, proxy.meanwhile?.(proxy, seconds)]);
  if (code !== 0) throw new Error(`the load on ${name} failed: ${job.output}`);
  return toSample(name, generator.read(job.output), (await cpuSeconds(pid)) - before);
}

/** Errors are cheap to serve, so a single one voids the run. */
export function toSample(name, { requests, microseconds, p99, errors }, cpuTime) {
  const failures = Object.entries(errors).filter(([, count]) => count > 0);
  if (failures.length > 0) {
    throw new Error(`${name} failed requests: ${failures.map(([kind, count]) => `${count} ${kind}`).join(', ')}`);
  }
  if (requests === 0 || cpuTime === 0) throw new Error(`${name} served too little to measure`);
  return { perCpuSecond: requests / cpuTime, perSecond: requests / (microseconds / 1e6), p99Ms: p99 / 1000 };
}
